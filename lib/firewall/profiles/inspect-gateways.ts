import type { Database } from '@/db/database';
import { toFailure } from '@/db/failure';
import { FIREWALL_SCHEMA, GATEWAY_LOCK } from '@/db/firewall/names';
import { CURRENT_STATE } from '@/db/firewall/tables';
import { readConnections } from '@/lib/identity/accounts/inspect-dependents';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { readGlobalStatus } from '@/lib/base/mysql/server/inspect-status';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { identifier, literal, ownScript, sql } from '@/lib/base/mysql/sql/sql';
import { isSilent, type Firewall, type Gateway } from './backend';

/** A gateway that has not written in this time is gone, and one that has not read the policy in it is behind. */
const RECENTLY = sql`UTC_TIMESTAMP(3) - INTERVAL 5 SECOND`;

const STATE = sql`CASE WHEN LOADED_STATE IS NULL THEN 'old'
  WHEN LOADED_STATE = ${ownScript(CURRENT_STATE)} AND LOADED_AT > ${RECENTLY} THEN 'current' ELSE 'behind' END`;
const SILENT_STATE = sql`IF(LOADED_STATE <> ${ownScript(CURRENT_STATE)}, 'silent', 'unheard')`;
const GATEWAYS = identifier(FIREWALL_SCHEMA, 'firewall_gateways');

/** A gateway that shuts down deletes its row, and one that is restarted takes the place of its earlier self.
 * Workers of one gateway share its address too, but run at the same time. */
const IS_REPLACED = sql`EXISTS (SELECT 1 FROM ${GATEWAYS} AS later
  WHERE later.HOSTNAME = gateway.HOSTNAME AND later.LISTEN = gateway.LISTEN AND later.ID <> gateway.ID
    AND later.STARTED_AT > gateway.SEEN_AT)`;

interface GatewayRow extends Omit<Gateway, 'connectionIds' | 'isCutOff'> {
  connectionIds: string;
  silentSeconds: number;
  isReplaced: number;
}

/** A silent gateway whose clients are still connected has not crashed. */
async function readLivenessTest(db: Database): Promise<(connectionIds: number[], silentSeconds: number) => boolean> {
  const open = new Set((await readConnections(db)).map(({ id }) => id));
  const status = await readGlobalStatus(db, ['Uptime']);
  // After a restart, MySQL gives the same ids to other connections.
  return (connectionIds, silentSeconds) =>
    silentSeconds <= Number(status.Uptime) && connectionIds.some((id) => open.has(id));
}

function readRows(db: Database, schemaVersion: number): Promise<GatewayRow[]> {
  const [live, silent] = schemaVersion > 1 ? [STATE, SILENT_STATE] : [sql`'old'`, sql`'unheard'`];
  const condition =
    schemaVersion > 3
      ? sql`SERVER_UUID AS serverId, UNSTORED_RULES AS unstoredRules, STORE_PROBLEM AS storeProblem`
      : sql`NULL AS serverId, NULL AS unstoredRules, NULL AS storeProblem`;
  return selectRows<GatewayRow>(
    db,
    sql`SELECT gateway.ID AS id, HOSTNAME AS hostname, LISTEN AS listen, ADDRESS AS address, STARTED_AT AS startedAt,
        CONNECTION_IDS AS connectionIds, NEWEST_CONNECTION_ID AS newestConnectionId, ${condition},
        TIMESTAMPDIFF(SECOND, SEEN_AT, UTC_TIMESTAMP(3)) AS silentSeconds, ${IS_REPLACED} AS isReplaced,
        IF(SEEN_AT > ${RECENTLY}, ${live}, ${silent}) AS state
      FROM ${GATEWAYS} AS gateway, ${identifier(FIREWALL_SCHEMA, 'firewall_settings')}
      WHERE SEEN_AT > UTC_TIMESTAMP() - INTERVAL 1 DAY ORDER BY STARTED_AT`,
  );
}

async function isGatewayLockHeld(db: Database): Promise<boolean> {
  try {
    const [row] = await selectRows<{ holder: number | null }>(
      db,
      sql`SELECT IS_USED_LOCK(${literal(GATEWAY_LOCK)}) AS holder`,
    );
    return !!row?.holder;
  } catch (error) {
    if (toFailure(error).kind === 'unreachable') throw error;
    // Galera has no named locks.
    return false;
  }
}

export async function readGateways(
  { db, server }: Context,
  schemaVersion: number,
): Promise<Pick<Firewall, 'gateways' | 'silentGateways' | 'otherGateways' | 'hasUnheardGateway'>> {
  const isHere = ({ serverId }: Pick<Gateway, 'serverId'>): boolean => serverId === null || serverId === server.id;
  const rows = await readRows(db, schemaVersion);
  const isAlive = rows.filter(isHere).some(isSilent) ? await readLivenessTest(db) : () => false;
  const all = rows.flatMap(({ silentSeconds, isReplaced, ...row }): Gateway[] => {
    const connectionIds = JSON.parse(row.connectionIds) as number[];
    if (!isSilent(row)) return [{ ...row, connectionIds, isCutOff: false }];
    const isCutOff = isHere(row) && isAlive(connectionIds, silentSeconds);
    if (isReplaced && !isCutOff) return [];
    const state = isCutOff && row.state === 'silent' ? 'behind' : row.state;
    return [{ ...row, connectionIds, silentSeconds, isCutOff, state }];
  });
  const here = all.filter(isHere);
  return {
    gateways: here.filter((gateway) => !isSilent(gateway)),
    silentGateways: here.filter(isSilent),
    otherGateways: all.filter((gateway) => !isHere(gateway)),
    hasUnheardGateway: here.every(isSilent) && (await isGatewayLockHeld(db)),
  };
}
