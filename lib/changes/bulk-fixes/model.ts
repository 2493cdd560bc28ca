import * as z from 'zod';
import { text } from '@/lib/base/util/zod';
import { editProfile } from '@/lib/firewall/profiles/model';
import {
  changePassword,
  dropAccounts,
  MOST_ACCOUNTS,
  oneAccount,
  setAccountState,
} from '@/lib/identity/accounts/model';
import { changeGrants } from '@/lib/identity/grants/model';
import { assignRoles, dropRoles } from '@/lib/identity/roles/model';
import { SEPARATE_KINDS } from './combinable';

const fixIntent = z.discriminatedUnion('kind', [
  changePassword.extend({ kind: z.literal('account.password') }),
  oneAccount.extend({ kind: z.literal('account.discard-old-password') }),
  dropAccounts.extend({ kind: z.literal('account.drop') }),
  setAccountState.extend({ kind: z.literal('account.state') }),
  dropRoles.extend({ kind: z.literal('role.drop') }),
  assignRoles.omit({ until: true }).extend({ kind: z.literal('role.assign') }),
  changeGrants.omit({ until: true }).extend({ kind: z.literal('grant.change') }),
  editProfile.extend({ kind: z.literal('firewall.edit') }),
  // Each of these is checked by its own change.
  z.looseObject({ kind: z.enum(SEPARATE_KINDS) }),
]);

const selectedFix = z.object({
  /** The preview calls the fix by this name if it leaves it out. */
  subject: text(600).min(1),
  intent: fixIntent,
  /** This is the `credentialStamp` that the account had when the finding was made. */
  stamp: text(400).optional(),
});

export const fixFindings = z.object({
  finding: z.string().regex(/^[a-z-]{1,40}$/),
  fixes: z.array(selectedFix).min(1, 'Select at least one finding.').max(MOST_ACCOUNTS),
});

export type FixIntent = z.output<typeof fixIntent>;
export type SelectedFix = z.output<typeof selectedFix>;
