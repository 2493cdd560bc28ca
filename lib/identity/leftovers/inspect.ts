import type { Database } from '@/db/database';
import { readGrants } from '@/lib/identity/grants/inspect';
import { accountKey, compareAccounts, isStorable, type AccountName } from '@/lib/base/mysql/names/account';
import { isSystem } from '@/lib/base/mysql/names/providers';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { identifier, join, literal, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { groupBy } from '@/lib/base/util/lists';
import type { Leftover, RowKind } from './leftover';
import { HAS_CAPITALS, LACKS_TABLE_ROW } from './row-conditions';

const MOST_NAMES_IN_SQL = 500;

interface LeftoverQuery {
  kind: RowKind | 'grant';
  table: string;
  /** These columns hold the account's name. */
  user?: string;
  host?: string;
  text: Sql;
  /** Without a condition, the query finds the rows whose name has no account. */
  where?: Sql;
}

const grantsIn = (table: string): LeftoverQuery => ({ kind: 'grant', table, text: sql`''` });
const QUERIES: LeftoverQuery[] = [
  ...['db', 'tables_priv', 'procs_priv', 'proxies_priv', 'global_grants'].map(grantsIn),
  {
    kind: 'role',
    table: 'role_edges',
    user: 'TO_USER',
    host: 'TO_HOST',
    text: sql`CONCAT('The role ', FROM_USER, '@', FROM_HOST)`,
  },
  {
    kind: 'role',
    table: 'role_edges',
    user: 'FROM_USER',
    host: 'FROM_HOST',
    text: sql`CONCAT('Its grant as a role to ', TO_USER, '@', TO_HOST)`,
  },
  {
    kind: 'role',
    table: 'default_roles',
    user: 'DEFAULT_ROLE_USER',
    host: 'DEFAULT_ROLE_HOST',
    text: sql`CONCAT('A default role of ', USER, '@', HOST)`,
  },
  {
    kind: 'default-role',
    table: 'default_roles',
    text: sql`CONCAT('The default role ', DEFAULT_ROLE_USER, '@', DEFAULT_ROLE_HOST)`,
  },
  {
    kind: 'column',
    table: 'columns_priv',
    text: sql`CONCAT(UPPER(Column_priv), ' on ', Db, '.', Table_name, '.', Column_name, ', without its row in tables_priv')`,
    where: LACKS_TABLE_ROW,
  },
  { kind: 'empty-database', table: 'db', text: sql`'A row in mysql.db without a database'`, where: sql`Db = ''` },
  ...Object.entries(HAS_CAPITALS).map(([table, where]): LeftoverQuery => ({
    kind: 'capitals',
    table,
    text: sql`CONCAT('A row in mysql.', ${literal(table)}, ' for ', Db, ', with capitals in a name')`,
    where,
  })),
];

function selectFrom(
  { kind, table, user = 'User', host = 'Host', text, where }: LeftoverQuery,
  names?: readonly AccountName[],
): Sql {
  const userColumn = identifier(table, user);
  const hostColumn = identifier(table, host);
  const hasAccount = sql`EXISTS (SELECT 1 FROM mysql.user WHERE user.Host = ${hostColumn} AND user.User = ${userColumn})`;
  const among = names && sql`${userColumn} IN (${join(names.map((name) => literal(name.user)))})`;
  // The tables' collations differ, and a UNION takes only one.
  return sql`SELECT ${literal(kind)} AS kind, CONVERT(${userColumn} USING utf8mb4) AS user,
    CONVERT(LOWER(${hostColumn}) USING utf8mb4) AS host, CONVERT(${text} USING utf8mb4) AS text,
    ${where ? hasAccount : sql`FALSE`} AS hasAccount
    FROM ${identifier('mysql', table)} WHERE ${join([among, where ?? sql`NOT ${hasAccount}`], ' AND ')}`;
}

export async function readLeftovers(db: Database, names?: readonly AccountName[]): Promise<Leftover[]> {
  const storable = names?.filter(isStorable);
  if (storable?.length === 0) return [];
  const few = storable && storable.length <= MOST_NAMES_IN_SQL ? storable : undefined;
  type Row = AccountName & { kind: LeftoverQuery['kind']; text: string; hasAccount: number };
  const selects = QUERIES.map((source) => selectFrom(source, few));
  const found = await selectRows<Row>(db, join(selects, ' UNION ALL '));
  const wanted = names && new Set(names.map(accountKey));
  const rows = found.filter((row) => (wanted ? wanted.has(accountKey(row)) : !isSystem(row)));
  const orphans = rows.filter(({ kind }) => kind === 'grant');
  const grants = orphans.length > 0 ? await readGrants(db, orphans) : undefined;
  return [...groupBy(rows, accountKey)]
    .map(([key, group]): Leftover => {
      const { user, host, hasAccount } = group[0];
      return {
        user,
        host,
        hasAccount: !!hasAccount,
        grants: (!hasAccount && grants?.get(key)) || [],
        rows: group.flatMap(({ kind, text }) => (kind === 'grant' ? [] : [{ kind, text }])),
      };
    })
    .sort(compareAccounts);
}
