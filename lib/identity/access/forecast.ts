import type { Principal } from '@/lib/identity/accounts/inspect-principals';
import { accountKey, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import { roleGraph } from '@/lib/identity/roles/graph';
import { withAssignments } from '@/lib/identity/roles/membership-steps';
import type { Assignment } from '@/lib/identity/roles/model';
import type { Catalog } from './catalog';

// These functions give the catalog after a change, from which a preview tells who gains and loses access.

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

export interface GrantsAndRoles extends AccountName {
  grants: Grant[];
  roles: (AccountName & { admin: boolean })[];
  defaultRoles: AccountName[];
  isRole?: boolean;
}

/** Returns what CREATE USER … DEFAULT ROLE gives an account. */
export function withRolesOnly(name: AccountName, roles: AccountName[]): GrantsAndRoles {
  return {
    ...nameOnly(name),
    grants: [],
    roles: roles.map((role) => ({ ...role, admin: false })),
    defaultRoles: roles,
  };
}

/** Returns the catalog once these accounts exist and hold exactly this. */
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
        barred: account.isRole ? 'role' : undefined,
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

export function afterGranting(catalog: Catalog, account: AccountName, grants: readonly Grant[]): Catalog {
  return catalog.with({ grants: new Map(catalog.data.grants).set(accountKey(account), grants) });
}

export function afterAssigning(catalog: Catalog, assignments: readonly Assignment[]): Catalog {
  const { graph, server } = catalog.data;
  return catalog.with({ graph: withAssignments(graph, assignments, server.mandatoryRoles) });
}
