import { labels } from '@/lib/identity/accounts/guards';
import { accountKey, compareAccounts, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { account, accounts, nothing, sql } from '@/lib/base/mysql/sql/sql';
import type { Step } from '@/lib/base/plan/plan';
import { groupBy, uniqueBy } from '@/lib/base/util/lists';
import { pairKey, roleGraph, type Membership, type RoleGraph } from './graph';
import type { Assignment } from './model';

/** Returns the graph after the assignments. Only a granted or mandatory role can be a default one. */
export function withAssignments(
  graph: RoleGraph,
  assignments: readonly Assignment[],
  mandatory: readonly AccountName[],
): RoleGraph {
  const memberships = new Map(graph.memberships.map((membership) => [pairKey(membership), membership]));
  const defaults = new Map(graph.defaults.map((entry) => [pairKey(entry), entry]));
  for (const { member, role, granted, admin, active } of assignments) {
    const key = pairKey({ member, role });
    if (granted) memberships.set(key, { member, role, admin: admin ?? memberships.get(key)?.admin ?? false });
    else memberships.delete(key);
    const canBeDefault = granted || mandatory.some((name) => sameAccount(name, role));
    if (!canBeDefault || active === false) defaults.delete(key);
    else if (active) defaults.set(key, { member, role });
  }
  return roleGraph([...memberships.values()], [...defaults.values()]);
}

function revokeSteps(memberships: Membership[], why = ''): Step[] {
  return [...groupBy(memberships, ({ role }) => accountKey(role)).values()].map((group) => {
    const members = group.map(({ member }) => member);
    return {
      sql: sql`REVOKE ${account(group[0].role)} FROM ${accounts(members)}`,
      summary: `Revoke ${labels([group[0].role])} from ${labels(members)}${why}.`,
      effects: group.map(({ member, role }) => ({ kind: 'revoke-role', account: member, role })),
    };
  });
}

function grantSteps(memberships: Membership[]): Step[] {
  return [...groupBy(memberships, ({ role, admin }) => `${admin}${accountKey(role)}`).values()].map((group) => {
    const { role, admin } = group[0];
    const members = group.map(({ member }) => member);
    return {
      sql: sql`GRANT ${account(role)} TO ${accounts(members)}${admin ? sql` WITH ADMIN OPTION` : nothing}`,
      summary: `Grant ${labels([role])} to ${labels(members)}${admin ? ', who may pass it on' : ''}.`,
      effects: members.map((member) => ({ kind: 'grant-role', account: member, role, admin })),
    };
  });
}

const listKey = (roles: AccountName[]): string => roles.map(accountKey).sort().join('\0');

/**
 * SET DEFAULT ROLE replaces the list, so each statement names every default role that stays. Each account has its own
 * statement: after one for several, MySQL keeps a revoked role as a default in its memory, and then fails to store it again.
 */
function defaultSteps(lists: { member: AccountName; roles: AccountName[] }[]): Step[] {
  const groups = groupBy(lists, ({ member, roles }) => (roles.length > 0 ? accountKey(member) : 'NONE'));
  return [...groups.values()].map((group) => {
    const roles = group[0].roles.toSorted(compareAccounts);
    const members = group.map(({ member }) => member);
    return {
      sql: sql`SET DEFAULT ROLE ${roles.length > 0 ? accounts(roles) : sql`NONE`} TO ${accounts(members)}`,
      summary: `Active at sign-in for ${labels(members)}: ${labels(roles) || 'no role'}.`,
      effects: members.map((member) => ({ kind: 'default-roles', account: member, roles })),
    };
  });
}

/** Plans these members' way from one graph to another. New roles are granted and made active before old ones go. */
export function membershipSteps(from: RoleGraph, to: RoleGraph, touched: readonly AccountName[]): Step[] {
  const members = uniqueBy(touched, accountKey);
  const index = (graph: RoleGraph) => new Map(members.flatMap(graph.rolesOf).map((held) => [pairKey(held), held]));
  const before = index(from);
  const after = index(to);
  const revoked = [...before.values()].filter((held) => !after.has(pairKey(held)));
  const demoted = [...after.values()].filter((held) => !held.admin && before.get(pairKey(held))?.admin);
  const granted = [...after.values()].filter((held) => {
    const earlier = before.get(pairKey(held));
    return !earlier || (held.admin && !earlier.admin);
  });

  // REVOKE also takes the role off the default list.
  const revokedKeys = new Set(revoked.map(pairKey));
  const demotedKeys = new Set(demoted.map(pairKey));
  const lists = members.map((member) => ({ member, roles: to.defaultsOf(member) }));
  const changedLists = lists.filter(({ member, roles }) => {
    const left = from.defaultsOf(member).filter((role) => !revokedKeys.has(pairKey({ member, role })));
    return listKey(left) !== listKey(roles);
  });
  const cutLists = lists.filter(({ member, roles }) =>
    roles.some((role) => demotedKeys.has(pairKey({ member, role }))),
  );
  return [
    ...grantSteps(granted),
    ...defaultSteps(changedLists),
    ...revokeSteps(revoked),
    ...revokeSteps(demoted, ', to grant it again: MySQL cannot remove the admin option alone'),
    ...grantSteps(demoted),
    ...defaultSteps(cutLists),
  ];
}
