import type { Database } from '@/db/database';
import { toFailure } from '@/db/failure';
import { isOnObject, scopeKey, type Grant, type RoutineType, type Scope } from '@/lib/base/mysql/privileges/grant';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { selectRows, selectValues } from '@/lib/base/mysql/sql/query';
import { join, literal, sql, type Sql } from '@/lib/base/mysql/sql/sql';

/** A picker offers these names. MySQL shows only objects on which the operator has some privilege. */
export interface ObjectNames {
  databases: string[];
  tables: string[];
  columns: string[];
  routines: { name: string; type: RoutineType }[];
}

const isName = (text: string | undefined): text is string => !!text && !/[\ud800-\udfff]/.test(text);

export function readDatabases(db: Database): Promise<string[]> {
  return selectValues(
    db,
    sql`SELECT SCHEMA_NAME FROM information_schema.SCHEMATA WHERE SCHEMA_NAME <> 'information_schema' ORDER BY 1`,
  );
}

export async function readColumns(
  db: Database,
  database: string | undefined,
  table: string | undefined,
): Promise<string[]> {
  if (!isName(database) || !isName(table)) return [];
  return selectValues(
    db,
    sql`SELECT COLUMN_NAME FROM information_schema.COLUMNS
      WHERE TABLE_SCHEMA = ${literal(database)} AND TABLE_NAME = ${literal(table)} ORDER BY ORDINAL_POSITION`,
  );
}

export async function readObjectNames(db: Database, database?: string, table?: string): Promise<ObjectNames> {
  const names = {
    databases: await readDatabases(db),
    tables: [],
    routines: [],
    columns: await readColumns(db, database, table),
  };
  if (!isName(database)) return names;
  return {
    ...names,
    tables: await selectValues(
      db,
      sql`SELECT TABLE_NAME FROM information_schema.TABLES WHERE TABLE_SCHEMA = ${literal(database)} ORDER BY 1`,
    ),
    routines: await selectRows(
      db,
      sql`SELECT ROUTINE_NAME AS name, ROUTINE_TYPE AS type FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA = ${literal(database)} ORDER BY 1`,
    ),
  };
}

/** The test says whether a table, column or routine exists, as far as the operator can see. */
export type ExistenceTest = (scope: Scope) => boolean;

function noneIfUnknownTable(error: unknown): string[][] {
  if (toFailure(error).errno === 1109) return [];
  throw error;
}

/** Reads just enough to answer for the scopes of these grants. */
export async function inspectExistence({ db, server }: Context, grants: readonly Grant[]): Promise<ExistenceTest> {
  const read = async (level: Scope['level'][], statement: (databases: Sql) => Sql): Promise<string[][]> => {
    const names = grants.flatMap(({ scope }) =>
      level.includes(scope.level) && 'database' in scope ? [scope.database] : [],
    );
    if (names.length === 0) return [];
    const rows = await selectRows<Record<string, string>>(db, statement(join([...new Set(names)].map(literal))));
    return rows.map((row) => Object.values(row));
  };
  const [tables, columns, routines, libraries] = await Promise.all([
    read(
      ['table', 'column'],
      (names) => sql`SELECT TABLE_SCHEMA, TABLE_NAME FROM information_schema.TABLES WHERE TABLE_SCHEMA IN (${names})`,
    ),
    read(
      ['column'],
      (names) =>
        sql`SELECT TABLE_SCHEMA, TABLE_NAME, COLUMN_NAME FROM information_schema.COLUMNS WHERE TABLE_SCHEMA IN (${names})`,
    ),
    read(
      ['routine'],
      (names) =>
        sql`SELECT ROUTINE_SCHEMA, ROUTINE_NAME, ROUTINE_TYPE FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA IN (${names})`,
    ),
    // Servers before 9.2 have no libraries, and no such table.
    grants.some(({ scope }) => scope.level === 'routine' && scope.type === 'LIBRARY')
      ? read(
          ['routine'],
          (names) =>
            sql`SELECT LIBRARY_SCHEMA, LIBRARY_NAME, 'LIBRARY' AS type FROM information_schema.LIBRARIES WHERE LIBRARY_SCHEMA IN (${names})`,
        ).catch(noneIfUnknownTable)
      : [],
  ]);
  const keyOf = (scope: Scope): string => (server.lowerCaseNames ? scopeKey(scope).toLowerCase() : scopeKey(scope));
  const present = new Set([
    ...tables.map(([database = '', table = '']) => keyOf({ level: 'table', database, table })),
    ...columns.map(([database = '', table = '', column = '']) => keyOf({ level: 'column', database, table, column })),
    ...[...routines, ...libraries].map(([database = '', routine = '', type]) =>
      keyOf({ level: 'routine', database, routine, type: type as RoutineType }),
    ),
  ]);
  return (scope) => !isOnObject(scope) || present.has(keyOf(scope));
}
