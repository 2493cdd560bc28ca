import { and, getTableColumns, like, ne, or, sql, type Column, type SQL } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { userPrivileges } from '@/db/schema/information-schema';
import {
  columnGrants,
  databaseGrants,
  globalGrants,
  proxyGrants,
  routineGrants,
  tableGrants,
  users,
} from '@/db/schema/mysql';
import { DATABASE_COLUMNS, GLOBAL_COLUMNS } from '@/db/schema/privilege-columns';
import { among } from '@/lib/identity/accounts/inspect';
import { accountFromKey, accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import { GLOBAL, type Grant, type Scope } from '@/lib/base/mysql/privileges/grant';
import { GRANT_OPTION, isDynamic, STATIC_PRIVILEGES } from '@/lib/base/mysql/privileges/levels';
import { selectValues } from '@/lib/base/mysql/sql/query';
import { sql as statement } from '@/lib/base/mysql/sql/sql';
import { getOrCreate, uniqueBy } from '@/lib/base/util/lists';

/** The map has the direct grants by account key. An account with none is absent. */
export type GrantsByHolder = Map<string, Grant[]>;

export type HolderFilter = (table: { user: Column; host: Column }) => SQL | undefined;

/** One string of Ys and Ns is far cheaper to send and parse than thirty columns. */
const packed = (columns: Record<string, string>): SQL<string> =>
  sql`CONCAT(${sql.raw(Object.values(columns).join(', '))})`;

/** With lower_case_table_names, MySQL lowers the names in rows that came from a server without it. */
const asLoaded = (name: Column): SQL<string> => sql`IF(@@lower_case_table_names, LOWER(${name}), ${name})`;

function unpack(flags: string, columns: Record<string, string>): string[] {
  return Object.keys(columns).filter((_, index) => flags[index] === 'Y');
}

/** SET columns and the restrictions' JSON call the grant option just GRANT. */
const privilegeNamed = (name: string): string => (name.toUpperCase() === 'GRANT' ? GRANT_OPTION : name.toUpperCase());
const fromSet = (set: string): string[] => set.split(',').filter(Boolean).map(privilegeNamed);

/** information_schema's GRANTEE is quoted but not escaped. */
export function accountFromGrantee(grantee: string): AccountName {
  const { user, host } = accountFromKey(grantee);
  return { user: user.slice(1, -1), host: host.slice(1, -1) };
}

/**
 * Dynamic privileges are also read from the server's memory, which can hold more than the table: after REVOKE GRANT
 * OPTION ON *.*, MySQL 9.7 keeps a second copy of each grantable one, and that copy survives revoking the privilege.
 */
async function readDynamicGrants({ orm }: Database, filter: HolderFilter) {
  const [stored, live] = await Promise.all([
    orm.select().from(globalGrants).where(filter(globalGrants)),
    orm.select().from(userPrivileges).where(like(userPrivileges.privilege, '%\\_%')),
  ]);
  const inMemory = live.map(({ grantee, privilege, grantable }) => ({
    ...accountFromGrantee(grantee),
    privilege,
    grantable: grantable === 'YES',
  }));
  const grantableFirst = [...stored, ...inMemory].sort(
    (left, right) => Number(right.grantable) - Number(left.grantable),
  );
  return uniqueBy(grantableFirst, (row) => `${row.privilege.toUpperCase()} ${accountKey(row)}`);
}

/** This takes eight queries, however many accounts there are. Holders outside the filter may appear in part. */
export async function readGrantsWhere(db: Database, filter: HolderFilter): Promise<GrantsByHolder> {
  const { orm } = db;
  const held = Object.values(GLOBAL_COLUMNS).map((column) => `${column} + 0 = 2`);
  const restricted = sql`JSON_CONTAINS_PATH(${users.attributes}, 'one', '$.Restrictions')`;
  const restrictions = sql<string | null>`CAST(JSON_EXTRACT(${users.attributes}, '$.Restrictions') AS CHAR)`;
  const [global, dynamic, databases, tables, columns, routines, proxies] = await Promise.all([
    orm
      .select({ user: users.user, host: users.host, flags: packed(GLOBAL_COLUMNS), restrictions })
      .from(users)
      .where(and(filter(users), or(restricted, ...held.map((test) => sql.raw(test))))),
    readDynamicGrants(db, filter),
    orm
      .select({
        user: databaseGrants.user,
        host: databaseGrants.host,
        database: asLoaded(databaseGrants.database),
        flags: packed(DATABASE_COLUMNS),
      })
      .from(databaseGrants)
      .where(and(filter(databaseGrants), ne(databaseGrants.database, ''))),
    orm
      .select({
        ...getTableColumns(tableGrants),
        database: asLoaded(tableGrants.database),
        table: asLoaded(tableGrants.table),
      })
      .from(tableGrants)
      .where(filter(tableGrants)),
    orm.select().from(columnGrants).where(filter(columnGrants)),
    orm
      .select({ ...getTableColumns(routineGrants), database: asLoaded(routineGrants.database) })
      .from(routineGrants)
      .where(filter(routineGrants)),
    orm.select().from(proxyGrants).where(filter(proxyGrants)),
  ]);

  const byHolder: GrantsByHolder = new Map();
  const add = (holder: AccountName, scope: Scope, privileges: string[], grantable = false): void => {
    const grants = byHolder.get(accountKey(holder)) ?? [];
    for (const privilege of privileges) grants.push(grantable ? { scope, privilege, grantable } : { scope, privilege });
    if (grants.length > 0) byHolder.set(accountKey(holder), grants);
  };
  for (const row of global) {
    add(row, GLOBAL, unpack(row.flags, GLOBAL_COLUMNS));
    for (const { Database, Privileges } of JSON.parse(row.restrictions ?? '[]') as {
      Database: string;
      Privileges: string[];
    }[]) {
      add(row, { level: 'restriction', database: Database }, Privileges.map(privilegeNamed));
    }
  }
  for (const row of dynamic) add(row, GLOBAL, [row.privilege.toUpperCase()], row.grantable);
  const unpacked = new Map<string, string[]>();
  for (const row of databases) {
    const privileges = getOrCreate(unpacked, row.flags, () => unpack(row.flags, DATABASE_COLUMNS));
    add(row, { level: 'database', database: row.database }, privileges);
  }
  for (const { database, table, ...row } of tables)
    add(row, { level: 'table', database, table }, fromSet(row.privileges));
  // MySQL reads a columns_priv row only for the privileges that its tables_priv row lists.
  const tableKey = (row: AccountName & { database: string; table: string }): string =>
    `${accountKey(row)}\0${row.database}\0${row.table}`;
  const listedByTable = new Map(tables.map((row) => [tableKey(row), fromSet(row.columnPrivileges)]));
  for (const row of columns) {
    const { database, table, column } = row;
    const privileges = fromSet(row.privileges).filter((privilege) =>
      listedByTable.get(tableKey(row))?.includes(privilege),
    );
    add(row, { level: 'column', database, table, column }, privileges);
  }
  for (const { database, type, routine, ...row } of routines)
    add(row, { level: 'routine', database, type, routine }, fromSet(row.privileges));
  for (const row of proxies)
    add(row, { level: 'proxy', user: row.proxiedUser, host: row.proxiedHost }, ['PROXY'], !!row.grantable);
  return byHolder;
}

export function readGrants(db: Database, names?: readonly AccountName[]): Promise<GrantsByHolder> {
  return readGrantsWhere(db, (table) => among(table, names));
}

export async function readGrantsOf(db: Database, name: AccountName): Promise<Grant[]> {
  return (await readGrants(db, [name])).get(accountKey(name)) ?? [];
}

/** Reads every privilege that this server knows at the global level, static ones first. */
export async function readPrivilegeNames(db: Database): Promise<string[]> {
  const names = (await selectValues(db, statement`SHOW PRIVILEGES`)).map((name) => name.toUpperCase());
  return [
    ...STATIC_PRIVILEGES.filter((name) => names.includes(name)),
    ...names.filter((name) => isDynamic(name) && name !== 'USAGE' && !name.includes(' ')).sort(),
  ];
}
