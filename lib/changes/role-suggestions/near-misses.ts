import { GLOBAL, grantKey, tableOf, type Grant } from '@/lib/base/mysql/privileges/grant';
import type { Catalog } from '@/lib/identity/access/catalog';
import { coversDatabase } from '@/lib/identity/grants/patterns';
import type { GrantSet, Holder } from './holders';
import type { Suggestion } from './suggestion';

const FEWEST_GRANTS = 3;
const MOST_LACKING = 5;
const SHARE_LACKING = 0.25;

/** An account does not lack what it has for a time, or under a wider grant. */
function hasOtherwise(catalog: Catalog, { account, inherited }: Holder, wanted: Grant): boolean {
  const { scope, privilege } = wanted;
  const keys = [scope, tableOf(scope), GLOBAL].map((each) => grantKey({ scope: each, privilege }));
  const isOnItsDatabase = ({ scope: other }: Grant): boolean =>
    (other.level === 'database' || other.level === 'restriction') &&
    'database' in scope &&
    coversDatabase(other.database, scope.database, catalog.data.server.partialRevokes);
  const giving = [...catalog.grantsOf(account), ...inherited.values()].filter(
    (grant) =>
      grant.privilege === privilege &&
      (grant.grantable || !wanted.grantable) &&
      (keys.includes(grantKey(grant)) || isOnItsDatabase(grant)),
  );
  return giving.length > 0 && giving.every((grant) => grant.scope.level !== 'restriction');
}

/** Returns the accounts that hold all but a few of the grants, the nearest first. */
export function nearMissesOf(catalog: Catalog, holders: readonly Holder[], grants: GrantSet): Suggestion['nearMisses'] {
  if (grants.size < FEWEST_GRANTS) return [];
  const most = Math.min(MOST_LACKING, Math.max(1, Math.floor(grants.size * SHARE_LACKING)));
  return holders
    .filter(({ direct, inherited }) => direct.size + inherited.size >= grants.size - most)
    .flatMap((holder) => {
      const missing: Grant[] = [];
      for (const [key, grant] of grants) {
        if (!holder.direct.has(key) && !holder.inherited.has(key)) missing.push(grant);
        if (missing.length > most) return [];
      }
      const lacks = missing.filter((grant) => !hasOtherwise(catalog, holder, grant));
      return lacks.length > 0 ? [{ account: holder.account, lacks }] : [];
    })
    .sort((left, right) => left.lacks.length - right.lacks.length);
}
