import type { Database } from '@/db/database';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { join, literal, sql } from '@/lib/base/mysql/sql/sql';

/** Reads global status variables by name. One that the server lacks is left out. */
export async function readGlobalStatus(db: Database, names: string[]): Promise<Record<string, string | undefined>> {
  const rows = await selectRows<{ Variable_name: string; Value: string }>(
    db,
    sql`SHOW GLOBAL STATUS WHERE Variable_name IN (${join(names.map(literal))})`,
  );
  return Object.fromEntries(rows.map((row) => [row.Variable_name, row.Value]));
}
