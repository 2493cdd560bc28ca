// While any role is active, MySQL 8.0 ignores a grant on my\_shop.* for a connection whose default database is my_shop.
// USE is then refused, unless another grant allows it. From outside the database, the grant still works.
import { accountLabel, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import { matchesPattern } from '@/lib/base/util/like';
import { lastOf } from '@/lib/base/util/lists';
import type { Catalog } from './catalog';
import { probesOf } from './probes';

/** The account has this privilege on the database, but loses it while that is its default database. */
export interface IgnoredGrant {
  account: AccountName;
  database: string;
  privilege: string;
  /** This is the account itself, or the role, whose grant has the escape. */
  holder: AccountName;
  spelling: string;
}

const SYSTEM_SCHEMAS = [
  'mysql',
  'sys',
  'performance_schema',
  'portcullis',
  'portcullis_firewall',
  'portcullis_temporary',
];

export const ESCAPES_IGNORED =
  'While a role is active, MySQL 8.0 ignores a grant with an escaped database name for a connection that uses that database.';

/** A role counts, since its grants are only ever used while it is active. */
export function ignoresEscapes(catalog: Catalog, name: AccountName): boolean {
  if (!catalog.data.server.rolesIgnoreEscapes) return false;
  return catalog.find(name)?.barred === 'role' || catalog.rolesAtSignIn(name).length > 0;
}

function appliesInside({ scope }: Grant, database: string): boolean {
  if (scope.level === 'global') return true;
  return scope.level === 'database' && !scope.database.includes('\\') && matchesPattern(scope.database, database);
}

export function ignoredGrants(catalog: Catalog, name: AccountName, databases: readonly string[]): IgnoredGrant[] {
  if (!ignoresEscapes(catalog, name) || catalog.find(name)?.barred === 'role') return [];
  const { own, roles } = catalog.sourcesFor(name, catalog.rolesAtSignIn(name));
  const held = [own, ...roles].flatMap(({ chain, grants }) =>
    grants.map((grant) => ({ grant, holder: lastOf(chain) })),
  );
  const escaped = held.flatMap(({ grant, holder }) => {
    const { scope, privilege } = grant;
    if (scope.level !== 'database' || !scope.database.includes('\\')) return [];
    const row = { account: nameOnly(name), privilege, holder: nameOnly(holder), spelling: scope.database };
    return probesOf(grant, databases, catalog.data.server).map(({ database = '' }) => ({ ...row, database }));
  });
  return escaped.filter(
    ({ database, privilege }) =>
      !held.some(({ grant }) => grant.privilege === privilege && appliesInside(grant, database)),
  );
}

/** Each escaped character becomes _, which is the narrowest wildcard. */
export function withoutEscapes(spelling: string): string {
  return spelling.replace(/\\[^]/g, '_');
}

/** Gives the databases that the spelling would match only without its escapes. */
export function alsoMatched(spelling: string, databases: readonly string[]): string[] {
  return databases.filter((name) => matchesPattern(withoutEscapes(spelling), name) && !matchesPattern(spelling, name));
}

/** Gives the change that puts the grant into effect, unless that would open a system schema, as my_% opens mysql. */
export function unescaping(
  catalog: Catalog,
  { holder, spelling }: IgnoredGrant,
): { add: Grant[]; remove: Grant[] } | undefined {
  if (alsoMatched(spelling, SYSTEM_SCHEMAS).length > 0) return undefined;
  const remove = catalog
    .grantsOf(holder)
    .filter(({ scope }) => scope.level === 'database' && scope.database === spelling);
  const scope = { level: 'database', database: withoutEscapes(spelling) } as const;
  return { add: remove.map((grant) => ({ ...grant, scope })), remove };
}

export function explainIgnoredGrant({ database, holder, spelling }: IgnoredGrant): string {
  return `When it connects to ${database}, it is refused with error 1044 or 1142, despite the grant of ${accountLabel(holder)} on ${spelling}.*. ${ESCAPES_IGNORED}`;
}
