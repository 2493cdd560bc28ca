// A role whose revokes are left out is wider than the one that the file gives its new members.

import { sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { grantKey } from '@/lib/base/mysql/privileges/grant';
import { changedGrants } from '@/lib/identity/grants/plan';
import { memberChains, pairKey, roleGraph, type RoleGraph } from '@/lib/identity/roles/graph';
import type { AccountState } from './state';

/** Returns whether a role, as it stays, holds a privilege or role that the file takes from it. */
export function isWider(staying: AccountState, wanted: AccountState): boolean {
  const { added, removed } = changedGrants(wanted.grants, staying.grants);
  const wantedKeys = new Set(wanted.grants.map(grantKey));
  return (
    added.some(
      (grant) => grant.scope.level !== 'restriction' && (grant.grantable || !wantedKeys.has(grantKey(grant))),
    ) ||
    removed.some(({ scope }) => scope.level === 'restriction') ||
    staying.roles.some((held) => !wanted.roles.some((role) => sameAccount(role, held) && (role.admin || !held.admin)))
  );
}

/** Returns the keys of these roles, and of all that hold one of them both now and in the file. */
export function withHolders(roles: AccountName[], before: RoleGraph, after: RoleGraph): Set<string> {
  if (roles.length === 0) return new Set();
  const existing = new Set(before.memberships.map(pairKey));
  const lasting = after.memberships.filter((membership) => existing.has(pairKey(membership)));
  return new Set(memberChains(roleGraph(lasting, []), roles).keys());
}
