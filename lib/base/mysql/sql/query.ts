import type { Database } from '@/db/database';
import { firstOf } from '@/lib/base/util/lists';
import type { Sql } from './sql';

export async function selectRows<Row>(db: Database, statement: Sql): Promise<Row[]> {
  const [rows] = await db.query(statement.text);
  return rows as Row[];
}

export async function selectRow<Row>(db: Database, statement: Sql): Promise<Row> {
  return firstOf(await selectRows<Row>(db, statement));
}

/** Returns the first column of every row. */
export async function selectValues<Value = string>(db: Database, statement: Sql): Promise<Value[]> {
  return (await selectRows<Record<string, Value>>(db, statement)).map((row) => firstOf(Object.values(row)));
}
