import type { Database } from '@/db/database';
import { FIREWALL_SCHEMA } from '@/db/firewall/names';
import { CURRENT_STATE } from '@/db/firewall/tables';
import { readConnections } from '@/lib/identity/accounts/inspect-dependents';
import { readGlobalStatus } from '@/lib/base/mysql/server/inspect-status';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { identifier, ownScript, sql } from '@/lib/base/mysql/sql/sql';
import type { Firewall, Gateway } from './backend';

const isSilent = ({ state }: Pick<Gateway, 'state'>): boolean => state === 'silent';

/** A gateway that has not written for longer is gone, and one that has not read the policy for longer is behind. */
const RECENTLY = sql`UTC_TIMESTAMP(3) - INTERVAL 5 SECOND`;

const STATE = sql`CASE WHEN LOADED_STATE IS NULL THEN 'old'
  WHEN LOADED_STATE = ${ownScript(CURRENT_STATE)} AND LOADED_AT > ${RECENTLY} THEN 'current' ELSE 'behind' END`;
const GATEWAYS = identifier(FIREWALL_SCHEMA, 'firewall_gateways');

/** A gateway that shuts down deletes its row, and one that is restarted takes the place of its earlier self.
 * Workers of one gateway share its address too, but run at the same time. */
const IS_REPLACED = sql`EXISTS (SELECT 1 FROM ${GATEWAYS} AS later
  WHERE later.HOSTNAME = gateway.HOSTNAME AND later.LISTEN = gateway.LISTEN AND later.ID <> gateway.ID
    AND later.STARTED_AT > gateway.SEEN_AT)`;
const SEEN_IN_THE_LAST_DAY = sql`SEEN_AT > UTC_TIMESTAMP() - INTERVAL 1 DAY`;
const FELL_SILENT = sql`${SEEN_IN_THE_LAST_DAY} AND LOADED_STATE <> ${ownScript(CURRENT_STATE)}`;

/** Those that stopped reporting in the last day without shutting down, whether or not the rules have changed since. */
export function readLostGateways(db: Database): Promise<{ hostname: string; listen: string; seconds: number }[]> {
  return selectRows(
    db,
    sql`SELECT HOSTNAME AS hostname, LISTEN AS listen, TIMESTAMPDIFF(SECOND, SEEN_AT, UTC_TIMESTAMP(3)) AS seconds
      FROM ${GATEWAYS} AS gateway WHERE SEEN_AT <= ${RECENTLY} AND ${SEEN_IN_THE_LAST_DAY} AND NOT ${IS_REPLACED}`,
  );
}

interface GatewayRow extends Omit<Gateway, 'connectionIds'> {
  connectionIds: string;
  silentSeconds: number;
  isReplaced: number;
}

/** Gives the test of whether a silent gateway's clients are still connected, which shows that it has not crashed. */
async function readLivenessTest(db: Database): Promise<(connectionIds: number[], silentSeconds: number) => boolean> {
  const open = new Set((await readConnections(db)).map(({ id }) => id));
  const status = await readGlobalStatus(db, ['Uptime']);
  // After a restart, MySQL gives the same ids to other connections.
  return (connectionIds, silentSeconds) =>
    silentSeconds <= Number(status.Uptime) && connectionIds.some((id) => open.has(id));
}

export async function readGateways(
  db: Database,
  schemaVersion: number,
): Promise<Pick<Firewall, 'gateways' | 'silentGateways'>> {
  const reportsState = schemaVersion > 1;
  const rows = await selectRows<GatewayRow>(
    db,
    sql`SELECT gateway.ID AS id, HOSTNAME AS hostname, LISTEN AS listen, ADDRESS AS address, STARTED_AT AS startedAt,
        CONNECTION_IDS AS connectionIds, NEWEST_CONNECTION_ID AS newestConnectionId,
      TIMESTAMPDIFF(SECOND, SEEN_AT, UTC_TIMESTAMP(3)) AS silentSeconds, ${IS_REPLACED} AS isReplaced,
        IF(SEEN_AT > ${RECENTLY}, ${reportsState ? STATE : sql`'old'`}, 'silent') AS state
      FROM ${GATEWAYS} AS gateway, ${identifier(FIREWALL_SCHEMA, 'firewall_settings')}
      WHERE SEEN_AT > ${RECENTLY} OR ${reportsState ? FELL_SILENT : sql`FALSE`} ORDER BY STARTED_AT`,
  );
  const isAlive = rows.some(isSilent) ? await readLivenessTest(db) : () => false;
  const gateways = rows.flatMap(({ silentSeconds, isReplaced, ...row }): Gateway[] => {
    const gateway = { ...row, connectionIds: JSON.parse(row.connectionIds) as number[] };
    if (!isSilent(gateway)) return [gateway];
    if (isAlive(gateway.connectionIds, silentSeconds)) return [{ ...gateway, state: 'behind' }];
    return isReplaced ? [] : [gateway];
  });
  return { gateways: gateways.filter((gateway) => !isSilent(gateway)), silentGateways: gateways.filter(isSilent) };
}
