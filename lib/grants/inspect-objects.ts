import type { Database } from '@/db/database';
import type { RoutineType } from '@/lib/privileges/grant';
import { selectRows, selectValues } from '@/lib/sql/query';
import { literal, sql } from '@/lib/sql/sql';

/** What a picker offers. MySQL shows only objects on which the operator has some privilege. */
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
