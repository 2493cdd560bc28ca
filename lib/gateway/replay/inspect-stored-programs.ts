import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import { selectRow, selectRows } from '@/lib/base/mysql/sql/query';
import { identifier, ownScript, sql } from '@/lib/base/mysql/sql/sql';
import type { StoredProgram } from './stored-programs';

interface ProgramRow {
  kind: StoredProgram['kind'];
  database: string;
  ownName: string;
  name: string;
  body: string | null;
  security: string;
}

const asBytes = (text: string): string => Buffer.from(text).toString('latin1');

/** In information_schema, a body's strings have lost their escapes. */
async function exactBody(db: Database, { kind, database, ownName, body }: ProgramRow): Promise<string> {
  if (!body || kind === 'view' || !/['"]/.test(body)) return body ?? '';
  const shown = await unlessDenied(
    selectRow<Record<string, string | null>>(
      db,
      sql`SHOW CREATE ${ownScript(kind.toUpperCase())} ${identifier(database)}.${identifier(ownName)}`,
    ),
  );
  return shown?.['SQL Original Statement'] ?? shown?.['Create Function'] ?? shown?.['Create Event'] ?? body;
}

/** Reads the visible programs whose statements MySQL logs. It logs none of a procedure's. */
export async function readStoredPrograms(db: Database): Promise<StoredProgram[]> {
  const queries = [
    sql`SELECT 'trigger' AS kind, TRIGGER_SCHEMA AS \`database\`, TRIGGER_NAME AS ownName, EVENT_OBJECT_TABLE AS name,
      ACTION_STATEMENT AS body FROM information_schema.TRIGGERS`,
    sql`SELECT 'function' AS kind, ROUTINE_SCHEMA AS \`database\`, ROUTINE_NAME AS ownName, ROUTINE_NAME AS name,
      ROUTINE_DEFINITION AS body, SECURITY_TYPE AS security FROM information_schema.ROUTINES WHERE ROUTINE_TYPE = 'FUNCTION'`,
    sql`SELECT 'event' AS kind, EVENT_SCHEMA AS \`database\`, EVENT_NAME AS ownName, EVENT_NAME AS name,
      EVENT_DEFINITION AS body FROM information_schema.EVENTS`,
    sql`SELECT 'view' AS kind, TABLE_SCHEMA AS \`database\`, TABLE_NAME AS name, VIEW_DEFINITION AS body
      FROM information_schema.VIEWS WHERE TABLE_SCHEMA <> 'sys'`,
  ];
  const rows = (await Promise.all(queries.map((query) => selectRows<ProgramRow>(db, query)))).flat();
  const programs: StoredProgram[] = [];
  for (const row of rows)
    programs.push({
      kind: row.kind,
      name: asBytes(row.name),
      body: asBytes(await exactBody(db, row)),
      runsAsInvoker: row.security === 'INVOKER',
    });
  return programs;
}

/** MySQL runs init_connect for each client that signs in, and logs it as the client's. */
export async function readInitConnect(db: Database): Promise<string> {
  return asBytes((await selectRow<{ text: string | null }>(db, sql`SELECT @@GLOBAL.init_connect AS text`)).text ?? '');
}
