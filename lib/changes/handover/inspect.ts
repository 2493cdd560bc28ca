import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import { accountFromKey, accountKey, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { selectRow, selectRows, selectValues } from '@/lib/base/mysql/sql/query';
import { identifier, join, literal, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { groupBy, keyBy, uniqueBy } from '@/lib/base/util/lists';
import type { Catalog } from '@/lib/identity/access/catalog';
import { readCatalog } from '@/lib/identity/access/inspect';
import { namesIn } from '@/lib/identity/access/inspect-exposures';
import { inspectAccounts, type KnownAccounts } from '@/lib/identity/accounts/inspect';
import { readDatabases } from '@/lib/identity/grants/inspect-objects';
import { isRoutine, objectKey, type Move, type StoredObject } from './stored-object';

export interface RoutineGrant {
  holder: AccountName;
  /** These are EXECUTE, ALTER ROUTINE and GRANT OPTION, or some of them. */
  privileges: string[];
}

/** An object's body names this table, view or routine. */
export interface Used {
  kind: 'table' | 'procedure' | 'function';
  database: string;
  name: string;
}

export interface HandoverFacts {
  /** This has the old and new definers, and those who hold a grant on one of the routines. */
  known: KnownAccounts;
  /** This is undefined if the operator may not read mysql.procs_priv. */
  grantsOn?(routine: StoredObject): RoutineGrant[];
  /** The plan creates the accounts with these keys before it hands anything over. */
  returning: string[];
  usedBy(object: StoredObject): Used[];
  catalog?: Catalog;
  databases: string[];
  /** These names are in lower case. */
  loadableFunctions: string[];
  grantsAutomatically: boolean;
  hasBinaryLog: boolean;
  trustsCreators: boolean;
}

const SETTINGS = sql`DEFINER AS definer, CHARACTER_SET_CLIENT AS characterSet, COLLATION_CONNECTION AS collation`;
const PROGRAM_SETTINGS = sql`${SETTINGS}, SQL_MODE AS sqlMode, DATABASE_COLLATION AS databaseCollation`;

/** Those that change without a gap come first, so that a plan which stops early has done the least harm. */
function objectQueries(databases: Sql): Sql[] {
  return [
    sql`SELECT 'view' AS kind, TABLE_SCHEMA AS \`database\`, TABLE_NAME AS name, ${SETTINGS}, SECURITY_TYPE AS security,
      NULLIF(VIEW_DEFINITION, '') AS body, IS_UPDATABLE = 'YES' AS isUpdatable
      FROM information_schema.VIEWS WHERE TABLE_SCHEMA IN (${databases}) ORDER BY 2, 3`,
    sql`SELECT 'event' AS kind, EVENT_SCHEMA AS \`database\`, EVENT_NAME AS name, ${PROGRAM_SETTINGS},
      EVENT_DEFINITION AS body, ON_COMPLETION AS onCompletion
      FROM information_schema.EVENTS WHERE EVENT_SCHEMA IN (${databases}) ORDER BY 2, 3`,
    sql`SELECT 'trigger' AS kind, TRIGGER_SCHEMA AS \`database\`, TRIGGER_NAME AS name, ${PROGRAM_SETTINGS},
      ACTION_STATEMENT AS body, EVENT_OBJECT_TABLE AS \`table\`
      FROM information_schema.TRIGGERS WHERE TRIGGER_SCHEMA IN (${databases}) ORDER BY 2, 3`,
    sql`SELECT LOWER(ROUTINE_TYPE) AS kind, ROUTINE_SCHEMA AS \`database\`, ROUTINE_NAME AS name, ${PROGRAM_SETTINGS},
      SECURITY_TYPE AS security, ROUTINE_DEFINITION AS body, ROUTINE_COMMENT AS comment,
      ROUTINE_TYPE = 'FUNCTION' AND IS_DETERMINISTIC = 'NO' AND SQL_DATA_ACCESS IN ('CONTAINS SQL', 'MODIFIES SQL DATA') AS isUnsafeToLog
      FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA IN (${databases}) ORDER BY 2, 3, 1`,
  ];
}

type ObjectRow = Pick<StoredObject, 'kind' | 'database' | 'name' | 'characterSet' | 'collation' | 'body'> &
  Partial<Omit<StoredObject, 'definer'>> & { definer: string };

const NOT_OF_ITS_KIND = { sqlMode: null, databaseCollation: null, table: '', comment: '', onCompletion: '' };

/** Reads those of the objects that exist and that the operator can see. */
export async function readStoredObjects(
  db: Database,
  wanted: readonly { kind: string; database: string; name: string }[],
): Promise<StoredObject[]> {
  if (wanted.length === 0) return [];
  const keys = new Set(wanted.map(objectKey));
  const databases = join([...new Set(wanted.map(({ database }) => database))].map(literal));
  const schemas = await selectRows<{ name: string; collation: string }>(
    db,
    sql`SELECT SCHEMA_NAME AS name, DEFAULT_COLLATION_NAME AS collation FROM information_schema.SCHEMATA WHERE SCHEMA_NAME IN (${databases})`,
  );
  const byName = keyBy(schemas, ({ name }) => name);
  const rows = await Promise.all(objectQueries(databases).map((query) => selectRows<ObjectRow>(db, query)));
  return rows
    .flat()
    .filter((row) => keys.has(objectKey(row)))
    .map((row) => ({
      ...NOT_OF_ITS_KIND,
      ...row,
      definer: accountFromKey(row.definer),
      security: row.security ?? 'DEFINER',
      presentDatabaseCollation: byName.get(row.database)?.collation ?? '',
      isUpdatable: !!row.isUpdatable,
      isUnsafeToLog: !!row.isUnsafeToLog,
    }));
}

/** GRANT writes a name's UTF-8 bytes to mysql.procs_priv as if they were latin1, so that é is stored as Ã©. */
function asGranted(column: string): Sql {
  const name = sql`CONVERT(${identifier(column)} USING utf8mb4)`;
  const bytes = sql`CONVERT(${name} USING latin1)`;
  const mended = sql`CONVERT(CAST(${bytes} AS BINARY) USING utf8mb4)`;
  return sql`IF(HEX(CONVERT(${bytes} USING utf8mb4)) = HEX(${name}) AND HEX(${mended}) = HEX(${bytes}), ${mended}, ${name})`;
}

async function readRoutineGrants({ db, server }: Context): Promise<(routine: StoredObject) => RoutineGrant[]> {
  // MySQL ignores the case and the accents of a routine's name.
  const folded = (name: string): string =>
    name
      .normalize('NFD')
      .replace(/[\u0300-\u036f]/g, '')
      .toLowerCase();
  const keyOf = ({ kind, database, name }: { kind: string; database: string; name: string }): string =>
    objectKey({ kind, database: server.lowerCaseNames ? database.toLowerCase() : database, name: folded(name) });
  const rows = await selectRows<Used & AccountName & { privileges: string }>(
    db,
    sql`SELECT LOWER(Routine_type) AS kind, ${asGranted('Db')} AS \`database\`, ${asGranted('Routine_name')} AS name,
      ${asGranted('User')} AS user, LOWER(Host) AS host, UPPER(Proc_priv) AS privileges
      FROM mysql.procs_priv WHERE Proc_priv <> '' ORDER BY 4, 5`,
  );
  const byRoutine = groupBy(rows, keyOf);
  return (routine) =>
    (byRoutine.get(keyOf(routine)) ?? []).map((row) => ({
      holder: nameOnly(row),
      privileges: row.privileges.split(',').map((each) => (each === 'GRANT' ? 'GRANT OPTION' : each)),
    }));
}

async function readUsed({ db, server }: Context, databases: string[], moves: Move[]): Promise<HandoverFacts['usedBy']> {
  const keyOf = ({ database, name }: { database: string; name: string }): string =>
    `${server.lowerCaseNames ? database.toLowerCase() : database}\0${name.toLowerCase()}`;
  const named = (object: StoredObject) => uniqueBy(namesIn(object.body ?? '', object.database), keyOf);
  const mentioned = new Set(moves.flatMap(({ object }) => named(object).map(({ database }) => database.toLowerCase())));
  const schemas = join([literal(''), ...databases.filter((name) => mentioned.has(name.toLowerCase())).map(literal)]);
  const tables = await selectRows<Used>(
    db,
    sql`SELECT 'table' AS kind, TABLE_SCHEMA AS \`database\`, TABLE_NAME AS name FROM information_schema.TABLES WHERE TABLE_SCHEMA IN (${schemas})`,
  );
  const routines = await selectRows<Used>(
    db,
    sql`SELECT LOWER(ROUTINE_TYPE) AS kind, ROUTINE_SCHEMA AS \`database\`, ROUTINE_NAME AS name FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA IN (${schemas})`,
  );
  const existing = groupBy([...tables, ...routines], keyOf);
  return (object) => named(object).flatMap((name) => existing.get(keyOf(name)) ?? []);
}

/** Only the first table has those that a component registered, and an operator may be able to read only the second. */
async function readLoadableFunctions(db: Database): Promise<string[]> {
  const names =
    (await unlessDenied(
      selectValues<string>(db, sql`SELECT UDF_NAME FROM performance_schema.user_defined_functions`),
    )) ?? (await unlessDenied(selectValues<string>(db, sql`SELECT name FROM mysql.func`)));
  return (names ?? []).map((name) => name.toLowerCase());
}

export async function inspectHandover(context: Context, moves: Move[], returning: string[]): Promise<HandoverFacts> {
  const { db } = context;
  const definers = uniqueBy(
    moves.flatMap(({ object, to }) => [object.definer, to]),
    accountKey,
  );
  const grantsOn = await unlessDenied(readRoutineGrants(context));
  const holders = moves.flatMap(({ object }) => (isRoutine(object) && grantsOn?.(object)) || []);
  const databases = await readDatabases(db);
  const settings = await selectRow<Record<'automatic' | 'logs' | 'trusts', number>>(
    db,
    sql`SELECT @@automatic_sp_privileges AS automatic, @@log_bin AS logs, @@GLOBAL.log_bin_trust_function_creators AS trusts`,
  );
  return {
    known: await inspectAccounts(db, uniqueBy([...definers, ...holders.map(({ holder }) => holder)], accountKey)),
    grantsOn,
    returning,
    usedBy: await readUsed(context, databases, moves),
    catalog: await unlessDenied(readCatalog(context, definers)),
    databases,
    loadableFunctions: await readLoadableFunctions(db),
    grantsAutomatically: !!settings.automatic,
    hasBinaryLog: !!settings.logs,
    trustsCreators: !!settings.trusts,
  };
}
