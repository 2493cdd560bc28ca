import * as z from 'zod';
import { text } from '@/lib/base/util/zod';
import { accountName } from '@/lib/identity/accounts/model';

export const narrowGrants = z.object({
  account: accountName,
  /** The account keeps what it holds now on each of these: db.*, or a table or routine as db.name. */
  keep: z.array(text(200)).max(1000).default([]),
  skipRehearsal: z.boolean().default(false),
});

export type NarrowGrants = z.output<typeof narrowGrants>;

/** An intent that allows statements has this field too. */
export const grantingMissing = z.object({ grantMissing: z.boolean().default(false) });

/** The privileges for these rules are looked at too, although the change does not add them. */
export const alsoChecking = z.object({ alsoCheck: z.array(z.string()).default([]) });
