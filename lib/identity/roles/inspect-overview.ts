import { canConnect } from '@/lib/identity/accounts/barred';
import { readPrincipals } from '@/lib/identity/accounts/inspect-principals';
import {
  accountKey,
  compareAccounts,
  isReserved,
  nameOnly,
  sameAccount,
  type AccountName,
} from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { itemAt } from '@/lib/base/util/lists';
import { pairKey } from './graph';
import { readRoleGraph } from './inspect';
import type { RoleOverview } from './overview';

/** Three queries behind the role list, the matrix and the graph. */
export async function readRoleOverview(context: Context): Promise<RoleOverview> {
  const { server } = context;
  const [principals, graph] = await Promise.all([readPrincipals(context), readRoleGraph(context.db)]);
  const sorted = principals.filter((principal) => !isReserved(principal)).sort(compareAccounts);
  const position = new Map(sorted.map((principal, index) => [accountKey(principal), index]));
  const defaults = new Set(graph.defaults.map(pairKey));
  const isMandatory = (name: AccountName): boolean => server.mandatoryRoles.some((role) => sameAccount(role, name));
  return {
    names: sorted.map((principal) => accountKey(nameOnly(principal))),
    roles: sorted.flatMap((principal, index) =>
      principal.barred === 'role' || graph.membersOf(principal).length > 0 || isMandatory(principal)
        ? [
            {
              index,
              mandatory: isMandatory(principal),
              alsoAccount: principal.barred !== 'role',
              signsIn: canConnect(principal),
            },
          ]
        : [],
    ),
    memberships: graph.memberships.flatMap((membership) => {
      const member = position.get(accountKey(membership.member));
      const role = position.get(accountKey(membership.role));
      if (member === undefined || role === undefined) return [];
      const alwaysActive =
        itemAt(sorted, member).barred === 'role' ||
        server.activatesAllRoles ||
        (server.activatesMandatoryRoles && isMandatory(membership.role));
      return [[member, role, Number(alwaysActive || defaults.has(pairKey(membership))), Number(membership.admin)]];
    }),
  };
}
