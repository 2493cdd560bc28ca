import * as z from 'zod';
import { accountName, accountNames, endTime, MOST_ACCOUNTS, newName } from '@/lib/identity/accounts/model';

/** The wanted state of one membership. An option left out stays as it is. */
const assignment = z.object({
  member: accountName,
  role: accountName,
  granted: z.boolean(),
  admin: z.boolean().optional(),
  active: z.boolean().optional(),
});

export const assignRoles = z.object({
  assignments: z.array(assignment).max(MOST_ACCOUNTS),
  /** When the roles that this grants end. With null, one that was temporary is kept for good. */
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
