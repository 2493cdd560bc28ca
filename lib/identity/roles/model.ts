import * as z from 'zod';
import { accountName, accountNames, endTime, MOST_ACCOUNTS, newName } from '@/lib/identity/accounts/model';

/** An assignment is the wanted state of one membership. An option that is left out stays as it is. */
const assignment = z.object({
  member: accountName,
  role: accountName,
  granted: z.boolean(),
  admin: z.boolean().optional(),
  active: z.boolean().optional(),
});

export const assignRoles = z.object({
  assignments: z.array(assignment).max(MOST_ACCOUNTS),
  /** The granted roles end at this time. With null, a role that was temporary becomes permanent. */
  until: endTime.nullish(),
});

export const createRoles = z.object({
  roles: z.array(newName).min(1, 'Enter a name.').max(1000),
  ifNotExists: z.boolean().default(false),
});

export const dropRoles = z.object({ roles: accountNames, ifExists: z.boolean().default(false) });

export type CreateRoles = z.output<typeof createRoles>;
export type DropRoles = z.output<typeof dropRoles>;
export type Assignment = z.output<typeof assignment>;
