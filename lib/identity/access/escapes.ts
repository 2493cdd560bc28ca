// While any role is active, MySQL 8.0 does not honour the escape in a grant on my\_shop.* for USE, or for a default
// database at sign-in. Statements that name my_shop.t still work.
import { accountLabel, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import { GRANT_OPTION, PRIVILEGES_AT } from '@/lib/base/mysql/privileges/levels';
import { matchesPattern } from '@/lib/base/util/like';
import { lastOf, uniqueBy } from '@/lib/base/util/lists';
import type { Catalog } from './catalog';
import { probesOf } from './probes';

/** The account has privileges in this database, but cannot USE it. */
export interface RefusedUse {
  account: AccountName;
  database: string;
  /** This is the account itself, or the role, whose grant has the escape. */
  holder: AccountName;
  spelling: string;
}

/** A role counts, since its grants are only ever used while it is active. */
export function ignoresEscapes(catalog: Catalog, name: AccountName): boolean {
  if (!catalog.data.server.rolesIgnoreEscapes) return false;
  return catalog.find(name)?.barred === 'role' || catalog.rolesAtSignIn(name).length > 0;
}

function allowsUse({ scope, privilege }: Grant, database: string): boolean {
  if (scope.level === 'global') return privilege !== GRANT_OPTION && PRIVILEGES_AT.database.includes(privilege);
  if (scope.level === 'database') return !scope.database.includes('\\') && matchesPattern(scope.database, database);
  return 'database' in scope && scope.database === database;
}

export function refusedUses(catalog: Catalog, account: AccountName, databases: readonly string[]): RefusedUse[] {
  if (!ignoresEscapes(catalog, account) || catalog.find(account)?.barred === 'role') return [];
  const { own, roles } = catalog.sourcesFor(account, catalog.rolesAtSignIn(account));
  const held = [own, ...roles].flatMap(({ chain, grants }) =>
    grants.map((grant) => ({ grant, holder: lastOf(chain) })),
  );
  const escaped = held.flatMap(({ grant, holder }) => {
    const { scope } = grant;
    if (scope.level !== 'database' || !scope.database.includes('\\')) return [];
    return probesOf(grant, databases, catalog.data.server).map(({ database = '' }) => ({
      account: nameOnly(account),
      database,
      holder: nameOnly(holder),
      spelling: scope.database,
    }));
  });
  return uniqueBy(escaped, (use) => JSON.stringify(use)).filter(
    ({ database }) => !held.some(({ grant }) => allowsUse(grant, database)),
  );
}

/** Each escaped character becomes _, which is the narrowest wildcard. */
export function withoutEscapes(spelling: string): string {
  return spelling.replace(/\\[^]/g, '_');
}

/** Gives the change of the holder's grants that makes USE work. */
export function unescaping(catalog: Catalog, { holder, spelling }: RefusedUse): { add: Grant[]; remove: Grant[] } {
  const remove = catalog
    .grantsOf(holder)
    .filter(({ scope }) => scope.level === 'database' && scope.database === spelling);
  const scope = { level: 'database', database: withoutEscapes(spelling) } as const;
  return { add: remove.map((grant) => ({ ...grant, scope })), remove };
}

export const ESCAPES_IGNORED =
  'While a role is active, MySQL 8.0 does not honour an escape in a database grant for USE.';

export function explainRefusedUse({ database, holder, spelling }: RefusedUse): string {
  return `It cannot USE ${database}, or connect with it as the default database (error 1044). ${ESCAPES_IGNORED} The grant of ${accountLabel(holder)} is on ${spelling}.*.`;
}
