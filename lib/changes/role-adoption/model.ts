import * as z from 'zod';
import { accountName, accountNames } from '@/lib/identity/accounts/model';
import { grantSchema } from '@/lib/identity/grants/model';

/** The members are to hold these grants through the role, and no longer directly. A role that is missing is created. */
const adoption = z.object({
  role: accountName,
  members: accountNames,
  grants: z.array(grantSchema).min(1, 'Choose at least one grant.').max(20_000),
});

export const adoptRoles = z.object({
  adoptions: z.array(adoption).min(1).max(2000),
  endConnections: z.boolean().optional(),
  /** The operator vouches that no older connection is left on a replica, which cannot be seen from here. */
  despiteReplicas: z.boolean().optional(),
});

/** A moment in the life of one server. MySQL numbers its connections in order, from 1 at each start. */
const moment = z.object({
  server: z.string(),
  startedAt: z.number(),
  at: z.number(),
  newestConnection: z.number(),
  /** MySQL has counted this many statements that give roles, and that take them away, since its start. */
  roleGrants: z.number(),
  roleRevokes: z.number(),
});

/** An account bears a mark while it waits to lose the direct grants that the role gives, except those that it `keeps`. */
export const adoptionMark = z.object({ role: accountName, since: moment, keeps: z.array(grantSchema) });

export type AdoptRoles = z.output<typeof adoptRoles>;
export type Moment = z.output<typeof moment>;
export type Mark = z.output<typeof adoptionMark> & { account: z.output<typeof accountName> };
export type Adoption = z.output<typeof adoption>;
