import type { Grant } from '@/lib/base/mysql/privileges/grant';
import { sortPrivileges } from '@/lib/base/mysql/privileges/levels';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { without } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import type { Principal } from '@/lib/identity/accounts/inspect-principals';
import { GRANT_TABLES } from '@/lib/identity/grants/grant-tables';
import { coversDatabase } from '@/lib/identity/grants/patterns';
import { answerFor } from './answer';
import { Catalog } from './catalog';

const HASH_COLUMNS = ['authentication_string', 'user_attributes'];

const POWERFUL = [
  'SUPER',
  'CREATE USER',
  'GRANT OPTION',
  'FILE',
  'SHUTDOWN',
  'SYSTEM_USER',
  'ROLE_ADMIN',
  'SYSTEM_VARIABLES_ADMIN',
  'DROP',
  'DELETE',
  'UPDATE',
  'INSERT',
  'SELECT',
];

/** Whoever writes one of these tables can give itself anything. Whoever reads mysql.user has every password hash. */
const GRANT_TABLE_POWERS: Record<string, string[] | undefined> = Object.fromEntries([
  ...['INSERT', 'UPDATE', 'DELETE', 'DROP', 'ALTER'].map((privilege) => [privilege, GRANT_TABLES]),
  ['SELECT', ['user']],
]);

const ON_GRANT_TABLES = ' on the grant tables';

export function reachesGrantTables({ scope }: Grant, { partialRevokes }: ServerFacts): boolean {
  if (scope.level === 'database') return coversDatabase(scope.database, 'mysql', partialRevokes);
  return 'table' in scope && scope.database === 'mysql' && GRANT_TABLES.includes(scope.table);
}

function isPowerOverGrantTables(catalog: Catalog, account: Principal, grant: Grant): boolean {
  const { scope, privilege } = grant;
  if (!reachesGrantTables(grant, catalog.data.server)) return false;
  const column = scope.level === 'column' ? scope.column : undefined;
  if (privilege === 'SELECT' && column && !HASH_COLUMNS.includes(column.toLowerCase())) return false;
  return (GRANT_TABLE_POWERS[privilege] ?? [])
    .filter((table) => !('table' in scope) || scope.table === table)
    .some((table) => answerFor(catalog, account, { privilege, database: 'mysql', table, column }).when !== 'never');
}

/** Returns the privileges over the whole server, or its grant tables, that an account holds at sign-in or by SET ROLE. */
export function powersOf(catalog: Catalog, account: Principal): string[] {
  const grants = catalog.holdersFor(account).flatMap((holder) => catalog.grantsOf(holder));
  const held = new Set(grants.filter(({ scope }) => scope.level === 'global').map(({ privilege }) => privilege));
  const global = POWERFUL.filter((privilege) => held.has(privilege)).filter((privilege) => {
    const { when, obstacles } = answerFor(catalog, account, { privilege });
    return when !== 'never' || obstacles.length > 0;
  });
  const onGrantTables = grants
    .filter((grant) => !global.includes(grant.privilege) && isPowerOverGrantTables(catalog, account, grant))
    .map(({ privilege }) => privilege);
  return [...global, ...sortPrivileges(onGrantTables).map((privilege) => privilege + ON_GRANT_TABLES)];
}

export function describePowers(powers: string[]): string {
  const global = powers.filter((power) => !power.endsWith(ON_GRANT_TABLES));
  const others = without(powers, global).map((power) => power.replace(ON_GRANT_TABLES, ''));
  return [
    ...(global.length > 0 ? [`${listed(global)} on every database`] : []),
    ...(others.length > 0 ? [`${listed(others, 6)} on MySQL’s grant tables`] : []),
  ].join(', and ');
}
