import type { Database } from '@/db/database';
import { FIREWALL_SCHEMA } from '@/db/firewall/names';
import { CURRENT_STATE } from '@/db/firewall/tables';
import { selectRows } from '@/lib/sql/query';
import { identifier, ownScript, sql } from '@/lib/sql/sql';
import type { Gateway } from './backend';

/** A gateway that has not written for longer is gone, and one that has not read the policy for longer is behind. */
const RECENTLY = sql`UTC_TIMESTAMP(3) - INTERVAL 5 SECOND`;

const STATE = sql`CASE WHEN LOADED_STATE IS NULL THEN 'old'
  WHEN LOADED_STATE = ${ownScript(CURRENT_STATE)} AND LOADED_AT > ${RECENTLY} THEN 'current' ELSE 'behind' END`;

export async function readGateways(db: Database, schemaVersion: number): Promise<Gateway[]> {
  const rows = await selectRows<Omit<Gateway, 'connectionIds'> & { connectionIds: string }>(
    db,
    sql`SELECT gateway.ID AS id, HOSTNAME AS hostname, LISTEN AS listen, ADDRESS AS address, STARTED_AT AS startedAt,
        CONNECTION_IDS AS connectionIds, NEWEST_CONNECTION_ID AS newestConnectionId,
        ${schemaVersion > 1 ? STATE : sql`'old'`} AS state
      FROM ${identifier(FIREWALL_SCHEMA, 'firewall_gateways')} AS gateway, ${identifier(FIREWALL_SCHEMA, 'firewall_settings')}
      WHERE SEEN_AT > ${RECENTLY} ORDER BY STARTED_AT`,
  );
  return rows.map((row) => ({ ...row, connectionIds: JSON.parse(row.connectionIds) as number[] }));
}
