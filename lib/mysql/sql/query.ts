import type { Database } from '@/db/database';
import type { Sql } from './sql';

export async function selectRows<Row>(db: Database, statement: Sql): Promise<Row[]> {
  const [rows] = await db.query(statement.text);
  return rows as Row[];
}

/** The first column of every row. */
export async function selectValues<Value = string>(db: Database, statement: Sql): Promise<Value[]> {
  return (await selectRows<Record<string, Value>>(db, statement)).map((row) => Object.values(row)[0]!);
}
