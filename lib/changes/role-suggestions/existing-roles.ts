import { accountKey, compareAccounts, nameOnly, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { keyBy } from '@/lib/base/util/lists';
import { chainEnds, inheritedChains } from '@/lib/identity/roles/graph';
import { exactKey, isInheritable, isOursOrSystem, type Estate, type GrantSet } from './holders';

export interface ExistingRole {
  role: AccountName;
  /** Those of the roles that it contains are included. */
  grants: GrantSet;
}

/** Returns the roles that give their grants for good, and nothing besides. */
export function reusableRoles({ catalog, temporary }: Estate): ExistingRole[] {
  const { graph, principals, server } = catalog.data;
  const ending = new Set(temporary.map(({ account }) => accountKey(account)));
  const isPlain = (name: AccountName): boolean =>
    catalog.find(name)?.barred === 'role' &&
    !isOursOrSystem(name) &&
    !ending.has(accountKey(name)) &&
    catalog.grantsOf(name).every(isInheritable) &&
    !graph.rolesOf(name).some(({ admin }) => admin);
  return principals
    .filter((role) => role.barred === 'role' && !server.mandatoryRoles.some((other) => sameAccount(role, other)))
    .sort(compareAccounts)
    .flatMap((role) => {
      const parts = chainEnds(inheritedChains(graph, [role]));
      const grants = parts.flatMap((part) => catalog.grantsOf(part));
      return grants.length > 0 && parts.every(isPlain)
        ? [{ role: nameOnly(role), grants: keyBy(grants, exactKey) }]
        : [];
    });
}
