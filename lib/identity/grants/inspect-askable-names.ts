import { unlessDenied } from '@/db/failure';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { seesEveryObject } from '@/lib/base/mysql/server/operator';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { unescapePattern } from '@/lib/base/util/like';
import { compareText } from '@/lib/base/util/words';
import { readObjectNames, type ObjectNames } from './inspect-objects';

export const SERVER_DATABASES = ['mysql', 'performance_schema', 'sys'];

export interface AskableNames extends ObjectNames {
  /** This says how many of the users' databases the operator sees. With `all`, a name that is not listed does not exist. */
  seen: 'all' | 'some' | 'none';
}

/** MySQL lists only the objects on which the operator has a privilege. The names in others' grants fill in for the rest. */
export async function readAskableNames(context: Context, database?: string, table?: string): Promise<AskableNames> {
  const { db } = context;
  const names = await readObjectNames(db, database, table);
  if (seesEveryObject(context.operator)) return { ...names, seen: 'all' };
  const granted = await unlessDenied(
    selectRows<{ database: string; table: string | null }>(
      db,
      sql`SELECT Db AS \`database\`, NULL AS \`table\` FROM mysql.db UNION SELECT Db, Table_name FROM mysql.tables_priv`,
    ),
  );
  const rows = (granted ?? []).filter((row) => row.table !== null || !row.database.includes('%'));
  const merged = (seen: string[], others: string[]): string[] => [...new Set([...seen, ...others])].sort(compareText);
  return {
    ...names,
    seen: names.databases.every((name) => SERVER_DATABASES.includes(name)) ? 'none' : 'some',
    databases: merged(
      names.databases,
      rows.map((row) => (row.table === null ? unescapePattern(row.database) : row.database)),
    ),
    tables: merged(
      names.tables,
      rows.flatMap((row) => (row.database === database ? (row.table ?? []) : [])),
    ),
  };
}
