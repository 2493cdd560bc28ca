import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { readReplicationSources } from '@/lib/base/mysql/server/inspect-replication';
import { holds } from '@/lib/base/mysql/server/operator';
import { selectRows, selectValues } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import type { RenamedConnections } from '@/lib/identity/connections/connection';
import { readConnectionsOf } from '@/lib/identity/connections/inspect';
import { isReplicaConnection } from '@/lib/identity/impact/inspect-replication';
import type { Clients } from './old-password-use';

/** MySQL keeps no time of sign-in. This adds up the waits and statements that each connection has finished. */
async function readPastSeconds(db: Database): Promise<Map<number, number>> {
  const rows = await unlessDenied(
    selectRows<{ id: number; seconds: string }>(
      db,
      sql`SELECT PROCESSLIST_ID AS id, waits.SUM_TIMER_WAIT / 1e12 + COALESCE(statements.seconds, 0) AS seconds
        FROM performance_schema.threads
        JOIN performance_schema.events_waits_summary_by_thread_by_event_name AS waits USING (THREAD_ID)
        LEFT JOIN (SELECT THREAD_ID, SUM(SUM_TIMER_WAIT) / 1e12 AS seconds
          FROM performance_schema.events_statements_summary_by_thread_by_event_name
          WHERE EVENT_NAME NOT LIKE 'statement/sp/%' GROUP BY THREAD_ID) AS statements USING (THREAD_ID)
        WHERE waits.EVENT_NAME = 'idle' AND INSTRUMENTED = 'YES'
          AND EXISTS (SELECT 1 FROM performance_schema.setup_instruments WHERE NAME = 'idle' AND ENABLED = 'YES' AND TIMED = 'YES')
          AND (SELECT COUNT(*) FROM performance_schema.setup_consumers WHERE NAME LIKE '%instrumentation' AND ENABLED = 'YES') = 2`,
    ),
  );
  return new Map(rows?.map(({ id, seconds }) => [Number(id), Number(seconds)]));
}

export async function readClients(context: Context, renamed: RenamedConnections): Promise<Clients> {
  const { db, operator, variables } = context;
  const follows = !!variables.group_replication_group_name || (await readReplicationSources(context)).length > 0;
  if (!holds(operator, 'PROCESS')) return { hasOtherServers: follows };
  const [ownId] = await selectValues<number>(db, sql`SELECT CONNECTION_ID()`);
  const open = (await readConnectionsOf(context, undefined, renamed)).filter(({ id }) => id !== ownId);
  const past = await readPastSeconds(db);
  return {
    hasOtherServers: follows || open.some(isReplicaConnection),
    connections: open.map((connection) => {
      const seconds = past.get(connection.id);
      return seconds === undefined ? connection : { ...connection, ageSeconds: seconds + connection.seconds };
    }),
  };
}
