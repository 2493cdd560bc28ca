import { unlessDenied } from '@/db/failure';
import { accountKey } from '@/lib/base/mysql/names/account';
import { readServerTime, type Context } from '@/lib/base/mysql/server/inspect';
import { readGlobalStatus } from '@/lib/base/mysql/server/inspect-status';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { groupBy } from '@/lib/base/util/lists';
import type { Catalog } from '@/lib/identity/access/catalog';
import type { Connection } from '@/lib/identity/connections/connection';
import { asEarlierName, readConnectionsOf } from '@/lib/identity/connections/inspect';
import { isWholeAccount } from './access';
import { heldPart } from './health';
import { readPastEnds, type EndTime } from './inspect-end-times';

/** The connection was open when the access ended, and may be its holder's. */
export interface OutlivedEnd {
  end: EndTime & { endedAt: number };
  connection: Connection;
}

/** MySQL does not show when a connection began. Its age is the time that it was idle, plus the time that it was busy. */
async function readEarlierSeconds({ db }: Context): Promise<Map<number, number>> {
  const rows = await unlessDenied(
    selectRows<{ id: number; seconds: number }>(
      db,
      sql`SELECT PROCESSLIST_ID AS id, SUM(SUM_TIMER_WAIT) / 1e12 AS seconds FROM performance_schema.threads JOIN (
          SELECT THREAD_ID, SUM_TIMER_WAIT FROM performance_schema.events_waits_summary_by_thread_by_event_name WHERE EVENT_NAME = 'idle'
          UNION ALL SELECT THREAD_ID, SUM_TIMER_WAIT FROM performance_schema.events_statements_summary_by_thread_by_event_name
            WHERE SUM_TIMER_WAIT > 0 AND EVENT_NAME NOT LIKE 'statement/sp/%'
        ) AS spent USING (THREAD_ID) WHERE PROCESSLIST_ID IS NOT NULL GROUP BY PROCESSLIST_ID`,
    ),
  );
  return new Map(rows?.map(({ id, seconds }) => [id, Number(seconds)]));
}

function isGivenAgain(catalog: Catalog, end: EndTime): boolean {
  const principal = catalog.find(end.account);
  if (isWholeAccount(end)) return !!principal && !principal.barred;
  const held = heldPart(catalog, end);
  return !!held && held.grants?.length === end.grants?.length;
}

/** Finds the connections on this server that the sweeper could not end: in doubt, on a replica, or refused by MySQL. */
export async function readOutlivedEnds(context: Context, catalog: Catalog): Promise<OutlivedEnd[]> {
  const { db, server } = context;
  const { value: past = [] } = await readPastEnds(db);
  if (past.length === 0) return [];
  const now = await readServerTime(db);
  const startedAt = now - Number((await readGlobalStatus(db, ['Uptime'])).Uptime);
  const ends = past
    .map((end) => ({ ...end, endedAt: end.endedAt ?? 0 }))
    .filter((end) => end.endedAt > startedAt && !isGivenAgain(catalog, end));
  if (ends.length === 0) return [];

  const namesOf = (end: EndTime) => [end.account, ...end.earlierNames];
  const earlier = ends.flatMap(namesOf).map(asEarlierName);
  const connections = await readConnectionsOf(context, earlier);
  const byAccount = groupBy(
    connections.flatMap((connection) => connection.accounts.map((account) => ({ account, connection }))),
    ({ account }) => accountKey(account),
  );
  const isElsewhere = ({ endedOn }: EndTime): boolean => endedOn !== server.id;
  const earlierSeconds =
    connections.length > 0 && ends.some(isElsewhere) ? await readEarlierSeconds(context) : undefined;
  const wasOpenAt = (end: OutlivedEnd['end'], { id, seconds }: Connection): boolean =>
    isElsewhere(end)
      ? seconds + (earlierSeconds?.get(id) ?? 0) >= now - end.endedAt
      : id <= (end.newestConnection ?? 0);
  return ends.flatMap((end) => {
    const possible = namesOf(end).flatMap((name) => byAccount.get(accountKey(name)) ?? []);
    return [...new Set(possible.map(({ connection }) => connection))]
      .filter((connection) => wasOpenAt(end, connection))
      .map((connection) => ({ end, connection }));
  });
}
