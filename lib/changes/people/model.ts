import * as z from 'zod';
import type { Problem } from '@/lib/base/plan/plan';
import { oneUser, rotatePassword } from '@/lib/changes/rotation/model';
import { accountName, newName, settingsSchema } from '@/lib/identity/accounts/model';

/** The hash is in hexadecimal. `from` names the server that it was read on. */
export interface SharedHash {
  plugin: string;
  hash: string;
  from?: string;
}

/**
 * This is what a change on one server must know of the others. It holds secrets, so an intent that has it goes to the
 * planners and nowhere else.
 */
export interface Across {
  /** Portcullis generated this password for all the servers. */
  generated?: string;
  /** These are all of the one password. */
  hashes: SharedHash[];
  /** The servers together do not allow the change, for this reason. */
  refusal?: Problem;
  /** These servers may not have had the rotation whose old password is discarded. */
  doubtful: string[];
}

/** No request can carry an instance, so none can pass off a hash of its own as one that was read on a server. */
export class ReadAcross {
  constructor(readonly found: Across) {}
}

const across = z
  .instanceof(ReadAcross, { error: 'A request cannot give this.' })
  .transform(({ found }): Across => found);

export const offboardUser = oneUser.extend({ drop: z.boolean().default(false) });

export const giveUser = newName.extend({
  roles: z.array(accountName).max(1000).default([]),
  /** Without a password, one is generated. */
  password: rotatePassword.shape.password,
  /** An empty plugin means each server's default. Like the settings, it is only for an account that is created. */
  plugin: z.string().max(64).default(''),
  settings: settingsSchema.partial().default({}),
  across: across.optional(),
});

export const rotateUser = rotatePassword.extend({ across: across.optional() });
export const discardForUser = oneUser.extend({ across: across.optional() });

export type OffboardUser = z.output<typeof offboardUser>;
export type GiveUser = z.output<typeof giveUser>;
