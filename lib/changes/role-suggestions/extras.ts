import { accountKey } from '@/lib/base/mysql/names/account';
import { compareGrants, grantLabel, scopeKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import { listed } from '@/lib/base/util/words';
import type { Catalog } from '@/lib/identity/access/catalog';
import { exactKey } from './holders';
import type { Suggestion } from './suggestion';

/** Under an account's key is what else it holds directly on the role's objects, such as "also GRANT OPTION". */
export type Extras = Record<string, string>;

const MOST_NAMED = 3;

/** A column counts as a part of its table. */
const objectKey = ({ scope }: Grant): string =>
  scopeKey(scope.level === 'column' ? { ...scope, level: 'table' } : scope);

/** Without these, accounts that differ would look alike in the picture. */
export function extrasOf(catalog: Catalog, { members, nearMisses, grants }: Suggestion): Extras {
  const objects = new Set(grants.map(objectKey));
  const shared = new Set(grants.map(exactKey));
  const labelOf = (grant: Grant): string =>
    objects.size === 1 && grant.scope.level !== 'column' && !grant.grantable ? grant.privilege : grantLabel(grant);
  const extras: Extras = {};
  for (const account of [...members, ...nearMisses.map((miss) => miss.account)]) {
    const more = catalog
      .grantsOf(account)
      .filter((grant) => objects.has(objectKey(grant)) && !shared.has(exactKey(grant)));
    if (more.length > 0)
      extras[accountKey(account)] = `also ${listed(more.sort(compareGrants).map(labelOf), MOST_NAMED)}`;
  }
  return extras;
}
