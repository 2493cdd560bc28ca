import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import { selectRows, selectValues } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import type { Context } from './inspect';

export interface Channel {
  Channel_Name: string;
  Source_Host: string;
  Source_Port: number;
  Source_UUID?: string;
  Replica_IO_Running: string;
  Replica_SQL_Running: string;
  /** Only SHOW REPLICA STATUS gives these. */
  Relay_Source_Log_File?: string;
  Exec_Source_Log_Pos?: number;
  Last_SQL_Errno?: number;
}

export const isGroupChannel = ({ Channel_Name }: Channel): boolean => Channel_Name.startsWith('group_replication');

const isReplicating = (channel: Channel): boolean =>
  !isGroupChannel(channel) && (channel.Replica_IO_Running !== 'No' || channel.Replica_SQL_Running !== 'No');

/**
 * Gives undefined if the operator can see no channels. Whether one runs shows with REPLICATION CLIENT, or in
 * performance_schema. With neither, it is taken to.
 */
export async function readVisibleChannels(db: Database): Promise<Channel[] | undefined> {
  const fromPerformanceSchema = sql`SELECT CHANNEL_NAME AS Channel_Name, HOST AS Source_Host, PORT AS Source_Port,
      SOURCE_UUID AS Source_UUID,
      IF(receiver.SERVICE_STATE = 'OFF', 'No', 'Yes') AS Replica_IO_Running,
      IF(applier.SERVICE_STATE = 'OFF', 'No', 'Yes') AS Replica_SQL_Running
    FROM performance_schema.replication_connection_configuration
    JOIN performance_schema.replication_connection_status AS receiver USING (CHANNEL_NAME)
    JOIN performance_schema.replication_applier_status AS applier USING (CHANNEL_NAME)`;
  const configured = sql`SELECT Channel_name AS Channel_Name, Host AS Source_Host, Port AS Source_Port, Uuid AS Source_UUID
    FROM mysql.slave_master_info WHERE Host <> ''`;
  for (const read of [sql`SHOW REPLICA STATUS`, fromPerformanceSchema, configured]) {
    const channels = await unlessDenied(selectRows<Channel>(db, read));
    if (channels) return channels;
  }
  return undefined;
}

const readChannels = async (db: Database): Promise<Channel[]> => (await readVisibleChannels(db)) ?? [];

/** Returns the primary of the group in which this server is a secondary, if it is one. */
async function readGroupPrimary({ db, variables }: ServerReader): Promise<string[]> {
  if (!variables.group_replication_group_name) return [];
  const primaries = await unlessDenied(
    selectValues(
      db,
      sql`SELECT CONCAT(MEMBER_HOST, ':', MEMBER_PORT) FROM performance_schema.replication_group_members
        WHERE MEMBER_ROLE = 'PRIMARY' AND EXISTS (SELECT 1 FROM performance_schema.replication_group_members
          WHERE MEMBER_ID = @@server_uuid AND MEMBER_ROLE = 'SECONDARY' AND MEMBER_STATE IN ('ONLINE', 'RECOVERING'))`,
    ),
  );
  // A group keeps every member but its primary at super_read_only.
  return primaries ?? (variables.super_read_only === 'ON' ? ['its group’s primary'] : []);
}

type ServerReader = Pick<Context, 'db' | 'variables'>;

/** A server is a replica while it is replicating, or is a group's secondary. One that was stopped is not. */
export async function readReplicationSources(context: ServerReader): Promise<string[]> {
  const running = (await readChannels(context.db)).filter(isReplicating);
  return [
    ...running.map((channel) => `${channel.Source_Host}:${channel.Source_Port}`),
    ...(await readGroupPrimary(context)),
  ];
}

/** Gives the server_uuid of each server that this one follows, as far as the operator may see. */
export async function readSourceIds({ db, variables }: ServerReader): Promise<string[]> {
  const ofChannels = (await readChannels(db)).filter(isReplicating).flatMap(({ Source_UUID }) => Source_UUID || []);
  if (!variables.group_replication_group_name) return ofChannels;
  const primaries = sql`SELECT MEMBER_ID FROM performance_schema.replication_group_members
    WHERE MEMBER_ROLE = 'PRIMARY' AND MEMBER_ID <> @@server_uuid`;
  return [...ofChannels, ...((await unlessDenied(selectValues(db, primaries))) ?? [])];
}
