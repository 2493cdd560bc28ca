import * as z from 'zod';
import { oneUser, rotatePassword } from '@/lib/changes/rotation/model';
import { accountName, newName, password, settingsSchema } from '@/lib/identity/accounts/model';

/**
 * This is what a change on one server must know of the others. Only `intentAcross` fills it in. It holds secrets, so
 * an intent that has it goes to the planners and nowhere else.
 */
const across = z.object({
  /** Portcullis generated this password for all the servers. */
  generated: password.optional(),
  /** These hashes of the one password are in hexadecimal. `from` names the server that a hash was read on. */
  hashes: z
    .array(z.object({ plugin: z.string(), hash: z.string().regex(/^([0-9A-F]{2})+$/), from: z.string().optional() }))
    .default([]),
  /** The servers together do not allow the change, for this reason. */
  refusal: z.object({ message: z.string(), path: z.string().optional() }).optional(),
  /** These servers may not have had the rotation whose old password is discarded. */
  doubtful: z.array(z.string()).default([]),
});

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

export type Across = z.output<typeof across>;
export type SharedHash = Across['hashes'][number];
export type OffboardUser = z.output<typeof offboardUser>;
export type GiveUser = z.output<typeof giveUser>;
