import { unlessDenied } from '@/db/failure';
import { readCatalog } from '@/lib/identity/access/inspect';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { seesEveryObject } from '@/lib/base/mysql/server/operator';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import type { TableName, WriteAccess } from './untouched-writes';

/** Gives undefined if the operator cannot read the members' grants. */
export async function inspectWriteAccess(context: Context, members: string[]): Promise<WriteAccess | undefined> {
  const { db, operator } = context;
  const catalog = await unlessDenied(readCatalog(context, members.map(accountFromKey)));
  if (!catalog) return undefined;
  // A grant alone does not make a table of performance_schema writable, and sys has little but views of those.
  const tables = await selectRows<TableName>(
    db,
    sql`SELECT TABLE_SCHEMA AS \`database\`, TABLE_NAME AS \`table\`
      FROM information_schema.TABLES LEFT JOIN information_schema.VIEWS USING (TABLE_SCHEMA, TABLE_NAME)
      WHERE TABLE_SCHEMA NOT IN ('performance_schema', 'sys') AND (TABLE_TYPE = 'BASE TABLE' OR IS_UPDATABLE = 'YES')`,
  );
  return { catalog, tables, seesEveryTable: seesEveryObject(operator) };
}
