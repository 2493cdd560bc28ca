import * as z from 'zod';
import { accountName, accountNames } from '@/lib/identity/accounts/model';
import { grantSchema } from '@/lib/identity/grants/model';

/** The members are to hold these grants through the role, and no longer directly. A role that is missing is created. */
const adoption = z.object({
  role: accountName,
  members: accountNames,
  grants: z.array(grantSchema).min(1, 'Choose at least one grant.').max(20_000),
});

export const adoptRoles = z.object({ adoptions: z.array(adoption).min(1).max(2000) });

export type Adoption = z.output<typeof adoption>;
