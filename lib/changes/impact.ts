import { unlessDenied } from '@/db/failure';
import { answerFor } from '@/lib/access/answer';
import type { Catalog } from '@/lib/access/catalog';
import { impactNotices } from '@/lib/access/impact';
import { readCatalog } from '@/lib/access/inspect';
import type { Principal } from '@/lib/accounts/inspect-principals';
import type { Authentication } from '@/lib/accounts/model';
import { isTooLongForReplication, replicationPasswordNotices } from '@/lib/accounts/password-length';
import { readDatabases } from '@/lib/grants/inspect-objects';
import { accountKey, nameOnly, type AccountName } from '@/lib/mysql/names/account';
import type { Context } from '@/lib/mysql/server/inspect';
import type { Plan } from '@/lib/plan/plan';
import { roleGraph } from '@/lib/roles/graph';
import { isRoleState, type AccountState } from '@/lib/state/state';
import { uniqueBy } from '@/lib/util/lists';

/** Undefined when the operator may not read the grant tables. */
export function inspectCatalog(context: Context, about: readonly AccountName[]): Promise<Catalog | undefined> {
  return unlessDenied(readCatalog(context, about));
}

/** Adds to a plan who gains and loses what, by comparing access before and after it. */
export async function withImpact(
  context: Context,
  plan: Plan,
  before: Catalog | undefined,
  change: (before: Catalog) => Catalog,
): Promise<Plan> {
  if (plan.steps.length === 0 || plan.problems.length > 0) return plan;
  const notices = before
    ? impactNotices(
        before,
        change(before),
        plan.subjects.accounts ?? plan.subjects.related ?? [],
        await readDatabases(context.db),
      )
    : [{ level: 'info' as const, text: 'Who gains or loses access cannot be worked out without SELECT on mysql.*.' }];
  return { ...plan, notices: [...plan.notices, ...notices] };
}

export function afterDropping(catalog: Catalog, dropped: readonly AccountName[]): Catalog {
  const keys = new Set(dropped.map(accountKey));
  const stays = (name: AccountName): boolean => !keys.has(accountKey(name));
  const { principals, graph } = catalog.data;
  return catalog.with({
    principals: principals.filter(stays),
    graph: roleGraph(
      graph.memberships.filter(({ member, role }) => stays(member) && stays(role)),
      graph.defaults,
    ),
    grants: new Map([...catalog.data.grants].filter(([key]) => !keys.has(key))),
  });
}

/** A dropped role's members lose it, so undo must know them too. */
export function withMembers(plan: Plan, catalog: Catalog | undefined): Plan {
  const dropped = plan.subjects.accounts ?? [];
  const members = dropped.flatMap((role) => catalog?.data.graph.membersOf(role).map(({ member }) => member) ?? []);
  return { ...plan, subjects: { ...plan.subjects, accounts: uniqueBy([...dropped, ...members], accountKey) } };
}

export type GrantsAndRoles = Pick<AccountState, 'user' | 'host' | 'grants' | 'roles' | 'defaultRoles'> | AccountState;

/** What CREATE USER … DEFAULT ROLE gives an account. */
export function withRolesOnly(name: AccountName, roles: AccountName[]): GrantsAndRoles {
  return {
    ...nameOnly(name),
    grants: [],
    roles: roles.map((role) => ({ ...role, admin: false })),
    defaultRoles: roles,
  };
}

/** The catalog once these accounts exist and hold exactly this. */
export function afterSetting(catalog: Catalog, accounts: readonly GrantsAndRoles[]): Catalog {
  const keys = new Set(accounts.map(accountKey));
  const isKept = ({ member }: { member: AccountName }): boolean => !keys.has(accountKey(member));
  const { principals, graph, grants } = catalog.data;
  const created = accounts.filter((account) => !catalog.find(account));
  return catalog.with({
    principals: [
      ...principals,
      ...created.map((account): Principal => ({
        ...nameOnly(account),
        barred: 'settings' in account && isRoleState(account) ? 'role' : undefined,
      })),
    ],
    graph: roleGraph(
      [
        ...graph.memberships.filter(isKept),
        ...accounts.flatMap((account) =>
          account.roles.map(({ admin, ...role }) => ({ member: nameOnly(account), role, admin })),
        ),
      ],
      [
        ...graph.defaults.filter(isKept),
        ...accounts.flatMap((account) => account.defaultRoles.map((role) => ({ member: nameOnly(account), role }))),
      ],
    ),
    grants: new Map([...grants, ...accounts.map((account) => [accountKey(account), account.grants] as const)]),
  });
}

/** The same as withImpact, for a plan that sets accounts as a whole, and may drop others. */
export async function withImpactOfSetting(
  context: Context,
  plan: Plan,
  accounts: readonly GrantsAndRoles[],
  dropped: readonly AccountName[] = [],
): Promise<Plan> {
  if (accounts.length + dropped.length === 0 || plan.steps.length === 0 || plan.problems.length > 0) return plan;
  const roles = uniqueBy(
    accounts.flatMap((account) => account.roles),
    accountKey,
  );
  const catalog = await inspectCatalog(context, [...accounts, ...roles, ...dropped]);
  return withImpact(context, plan, catalog, (before) => afterDropping(afterSetting(before, accounts), dropped));
}

/** Warns of new passwords that are too long for what their accounts may do. `holdings` are those of new accounts. */
export async function withReplicationCheck(
  context: Context,
  plan: Plan,
  accounts: readonly (AccountName & { authentication: Authentication })[],
  access: readonly GrantsAndRoles[] = [],
): Promise<Plan> {
  const long = accounts.filter(({ authentication }) => isTooLongForReplication(authentication, context.server));
  const before = long.length > 0 && (await inspectCatalog(context, [...long, ...access.flatMap(({ roles }) => roles)]));
  if (!before) return plan;
  const after = afterSetting(before, access);
  const replicating = long.filter(
    (name) => answerFor(after, name, { privilege: 'REPLICATION SLAVE' }).when === 'sign-in',
  );
  return { ...plan, notices: [...plan.notices, ...replicationPasswordNotices(replicating)] };
}
