import { grantLabel, scopeKey, scopeLabel, tableOf, type Grant } from '@/lib/base/mysql/privileges/grant';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { makeNotice, type Notice } from '@/lib/base/plan/plan';
import { firstWildcard, unescapePattern } from '@/lib/base/util/like';
import { listed } from '@/lib/base/util/words';
import type { ExistenceTest } from './inspect-objects';
import { coversDatabase } from './patterns';
import { whyNeverGrantable } from './system-schemas';

/** Returns why MySQL would refuse this grant for its object, if it would. `added` is all that is granted with it. */
export function whyUngrantable(grant: Grant, added: readonly Grant[], exists: ExistenceTest): string | undefined {
  const { scope } = grant;
  const never = whyNeverGrantable(grant);
  if (never) return never;
  if (exists(scope)) return undefined;
  const isCreatable = added.some((other) => other.privilege === 'CREATE' && scopeKey(other.scope) === scopeKey(scope));
  if (isCreatable) return undefined;
  const missing = exists(tableOf(scope)) ? scope : tableOf(scope);
  return `There is no ${missing.level === 'routine' ? '' : `${missing.level} `}${scopeLabel(missing)}.`;
}

/** MySQL accepts a grant on a database that does not exist, so a typing error would go unnoticed. */
export function missingDatabaseNotices(added: readonly Grant[], databases: string[], server: ServerFacts): Notice[] {
  const { partialRevokes, lowerCaseNames } = server;
  const present = lowerCaseNames ? databases.map((name) => name.toLowerCase()) : databases;
  const spellings = new Set(added.flatMap(({ scope }) => (scope.level === 'database' ? [scope.database] : [])));
  const missing = [...spellings]
    // A pattern, and a spelling that can match nothing, get notices of their own.
    .filter((spelling) => (partialRevokes ? !/[%\\]/.test(spelling) : firstWildcard(spelling) < 0))
    .filter((spelling) => !present.some((name) => coversDatabase(spelling, name, partialRevokes)));
  const text = `There is no database ${listed(missing.map(unescapePattern))}. The grant will apply to one that is created under that name.`;
  return missing.length > 0 ? [makeNotice('database-missing', text)] : [];
}

/** A column grant limits nothing if the same privilege is held on its table, or more widely. */
export function idleColumnNotices(to: readonly Grant[], added: readonly Grant[], server: ServerFacts): Notice[] {
  const columns = to.filter(({ scope }) => scope.level === 'column');
  const covers = (wide: Grant, { scope, privilege }: Grant): boolean => {
    if (wide.privilege !== privilege || scope.level !== 'column') return false;
    if (wide.scope.level === 'database')
      return coversDatabase(wide.scope.database, scope.database, server.partialRevokes);
    if (wide.scope.level !== 'global') return scopeKey(wide.scope) === scopeKey(tableOf(scope));
    const exception = scopeKey({ level: 'restriction', database: scope.database });
    return !to.some((other) => other.privilege === privilege && scopeKey(other.scope) === exception);
  };
  const wider = to.filter(({ scope }) => scope.level !== 'column');
  const isNew = new Set(added);
  const covering = wider.filter((wide) =>
    columns.some((column) => (isNew.has(wide) || isNew.has(column)) && covers(wide, column)),
  );
  const text = `The column grants limit nothing: ${listed(covering.map(grantLabel))} covers every column. Remove that to allow only those chosen.`;
  return covering.length > 0 ? [makeNotice('column-grants-redundant', text)] : [];
}
