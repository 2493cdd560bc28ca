import { z } from 'zod';
import { accountName, MOST_ACCOUNTS } from '@/lib/accounts/model';

/** The wanted state of one membership. An option left out stays as it is. */
const assignment = z.object({
  member: accountName,
  role: accountName,
  granted: z.boolean(),
  admin: z.boolean().optional(),
  active: z.boolean().optional(),
});

export const assignRoles = z.object({ assignments: z.array(assignment).max(MOST_ACCOUNTS) });

export type Assignment = z.output<typeof assignment>;
