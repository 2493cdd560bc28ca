import type { Grant, Scope } from '@/lib/base/mysql/privileges/grant';
import { firstWildcard, unescapePattern } from '@/lib/base/util/like';
import { groupBy } from '@/lib/base/util/lists';

/** A short list is quicker to go through than to index. */
const FEW_GRANTS = 32;

/** A key leads to all the grants that can bear on one thing, and perhaps to others, so callers still test each. */
export const KEYS = {
  global: 'global',
  restrictions: 'restrictions',
  patterns: 'patterns',
  database: (name: string): string => `database\0${name}`,
  object: (database: string, name: string): string => `object\0${database}\0${name.toLowerCase()}`,
};

/** Returns the key of a database-level grant that is spelled like this. */
export function spellingKey(spelling: string): string {
  return firstWildcard(spelling) < 0 ? KEYS.database(unescapePattern(spelling)) : KEYS.patterns;
}

function keyOf(scope: Scope): string {
  switch (scope.level) {
    case 'global':
    case 'proxy':
      return KEYS.global;
    case 'restriction':
      return KEYS.restrictions;
    case 'database':
      return spellingKey(scope.database);
    case 'table':
    case 'column':
      return KEYS.object(scope.database, scope.table);
    case 'routine':
      return KEYS.object(scope.database, scope.routine);
  }
}

const indexes = new WeakMap<readonly Grant[], Map<string, Grant[]>>();

/** A page or a preview asks a question for each grant, so an answer must not go through all of them. */
export function grantsUnder(grants: readonly Grant[], keys: string[]): readonly Grant[] {
  if (grants.length <= FEW_GRANTS) return grants;
  const index = indexes.get(grants) ?? groupBy(grants, ({ scope }) => keyOf(scope));
  indexes.set(grants, index);
  return [...new Set(keys)].flatMap((key) => index.get(key) ?? []);
}
