import assert from 'node:assert/strict';
import { accountKey } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { sumOf } from '@/lib/base/util/lists';
import { draftRoles } from '@/lib/changes/role-suggestions/drafts';
import { holdersIn } from '@/lib/changes/role-suggestions/holders';
import { propose, savedByAll } from '@/lib/changes/role-suggestions/suggest';
import { Catalog } from '@/lib/identity/access/catalog';
import { roleGraph } from '@/lib/identity/roles/graph';

const grantOf = (permission: number): Grant => ({
  scope: { level: 'table', database: 'app', table: `${permission}` },
  privilege: 'SELECT',
});
const permissionOf = ({ scope }: Grant) => Number('table' in scope && scope.table);

/**
 * Suggests roles as the console does, for accounts that hold these numbered permissions. It fails unless each role gives
 * its members only what they hold, and saves what it says. The cost is direct grants + grants to roles + memberships.
 */
export async function suggestFor(holdings: number[][]) {
  const principals = holdings.map((_, index) => ({ user: `${index}`, host: '%' }));
  const catalog = new Catalog({
    server: { mandatoryRoles: [] } as unknown as ServerFacts,
    principals,
    grants: new Map(principals.map((name, index) => [accountKey(name), holdings[index].map(grantOf)])),
    graph: roleGraph([], []),
  });
  const started = performance.now();
  const holders = holdersIn({ catalog, operator: { user: 'root', host: '%' }, temporary: [], exists: () => true });
  const { suggestions } = propose({ catalog, holders, obstacle: () => undefined }, await draftRoles(holders, []));
  const seconds = (performance.now() - started) / 1000;

  const held = holdings.map((permissions) => new Set(permissions));
  const direct = holdings.map((permissions) => new Set(permissions));
  for (const { members, grants, saved } of suggestions) {
    for (const { user } of members) {
      for (const permission of grants.map(permissionOf)) {
        assert(held[Number(user)].has(permission), `Account ${user} would gain permission ${permission}.`);
        direct[Number(user)].delete(permission);
      }
    }
    assert(saved > 0);
    assert.equal(saved, members.length * grants.length - members.length - grants.length);
  }
  const cost =
    sumOf(direct, ({ size }) => size) + sumOf(suggestions, ({ members, grants }) => members.length + grants.length);
  assert.equal(savedByAll(suggestions), sumOf(held, ({ size }) => size) - cost);
  return { suggestions, cost, seconds };
}
