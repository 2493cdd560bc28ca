import { unlessDenied } from '@/db/failure';
import { join, literal, sql, identifier } from '@/lib/base/mysql/sql/sql';
import { selectRows } from '@/lib/base/mysql/sql/query';
import type { Database } from '@/db/database';
import { firstOf } from '@/lib/base/util/lists';
import { readGlobalStatus } from './inspect-status';

/** Every statement that changes MySQL's own copy of the grant tables, which FLUSH PRIVILEGES does without a write. */
const ACCOUNT_STATEMENTS = [
  'create_user',
  'alter_user',
  'alter_user_default_role',
  'rename_user',
  'drop_user',
  'set_password',
  'create_role',
  'drop_role',
  'grant',
  'grant_roles',
  'revoke',
  'revoke_all',
  'revoke_roles',
  'flush',
].map((name) => `Com_${name}`);

/** A table forgets its UPDATE_TIME when it is truncated, replaced or pushed out of the cache. One of these then moves. */
const FORGETTING = ['Opened_table_definitions', 'Com_truncate', 'Com_alter_table', 'Com_rename_table'];

/** What a server tells, in a millisecond or two, about whether some tables have changed. */
export interface Activity {
  /** By the server's clock, in seconds since 1970. */
  now: number;
  /** A restart sets every counter back. This is known only to the second. */
  startedAt: number;
  accountStatements: string;
  /** Differs after any write to the tables. Undefined when MySQL cannot promise that. */
  writes?: string;
}

interface TableTimes {
  created: string;
  updated: string | null;
  isTelling: number;
  now: number;
}

/**
 * InnoDB notes the second in which a write was committed, so the note tells nothing until that second is over. A server
 * that only reads another's storage, as an Aurora reader does, notes nothing.
 */
function readTableTimes(db: Database, schema: string, tables: string[]): Promise<TableTimes[]> {
  return selectRows(
    db,
    sql`SELECT CREATE_TIME AS created, UPDATE_TIME AS updated, UNIX_TIMESTAMP() AS now,
        ENGINE = 'InnoDB' AND NOT @@innodb_read_only AND @@information_schema_stats_expiry = 0
          AND COALESCE(UPDATE_TIME < NOW(3) - INTERVAL 1.1 SECOND, TRUE) AS isTelling
      FROM information_schema.TABLES WHERE TABLE_SCHEMA = ${literal(schema)} AND TABLE_NAME IN (${join(tables.map(literal))})
      ORDER BY TABLE_NAME`,
  );
}

/**
 * MySQL itself must say so, since its rules for patterns and partial revokes differ from what SHOW GRANTS suggests. A
 * privilege on only some columns does not pass either.
 */
async function mayReadWhole(db: Database, schema: string, tables: string[]): Promise<boolean> {
  const reads = tables.map(
    (table) => sql`EXISTS (SELECT 1 FROM (SELECT * FROM ${identifier(schema, table)} LIMIT 0) AS whole)`,
  );
  return !!(await unlessDenied(db.query(sql`DO ${join(reads)}`.text)));
}

/** Undefined unless the operator may read all of the tables. */
export async function readActivity(db: Database, schema: string, tables: string[]): Promise<Activity | undefined> {
  if (!(await mayReadWhole(db, schema, tables))) return undefined;
  const names = ['Uptime', ...ACCOUNT_STATEMENTS, ...FORGETTING];
  const [times, status] = await Promise.all([readTableTimes(db, schema, tables), readGlobalStatus(db, names)]);
  if (times.length !== tables.length || names.some((name) => !status[name])) return undefined;
  const { now } = firstOf(times);
  const accountStatements = ACCOUNT_STATEMENTS.map((name) => status[name]).join();
  const writes = JSON.stringify([
    accountStatements,
    FORGETTING.map((name) => status[name]),
    times.map(({ created, updated }) => [created, updated]),
  ]);
  return {
    now,
    startedAt: now - Number(status.Uptime),
    accountStatements,
    writes: times.every(({ isTelling }) => isTelling) ? writes : undefined,
  };
}

export function isSameRun(earlier: Activity, later: Activity): boolean {
  return Math.abs(earlier.startedAt - later.startedAt) <= 1;
}
