import type { Database } from '@/db/database';
import { toFailure, unlessDenied } from '@/db/failure';
import type { Context } from '@/lib/base/mysql/server/inspect';
import {
  isGroupChannel,
  readReplicationSources,
  readSourceIds,
  readVisibleChannels,
  type Channel,
} from '@/lib/base/mysql/server/inspect-replication';
import { selectRows, selectValues } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { without } from '@/lib/base/util/lists';

const SYNTAX_ERROR = 1064;

export interface Position {
  file: string;
  offset: number;
}

/** A server takes changes from another over a link, which is a channel or their group. */
export interface Link {
  channel: string;
  /** The server_uuid is unknown until the channel has connected once. */
  sourceId?: string;
  location: string;
  /** The source is another primary of the group, which does not make this server a replica by itself. */
  isPeer?: boolean;
  isStopped: boolean;
  isConnecting?: boolean;
  /** The error's text is never read, because it quotes the statement, with any hash. */
  errno?: number;
  /** The replica has applied its source's binary log up to here. */
  applied?: Position;
}

function linkOf(channel: Channel): Link {
  const { Relay_Source_Log_File: file, Exec_Source_Log_Pos: offset } = channel;
  return {
    channel: channel.Channel_Name,
    sourceId: channel.Source_UUID || undefined,
    location: `${channel.Source_Host}:${channel.Source_Port}`,
    isStopped: channel.Replica_IO_Running === 'No' || channel.Replica_SQL_Running === 'No',
    isConnecting: channel.Replica_IO_Running === 'Connecting',
    errno: channel.Last_SQL_Errno || undefined,
    applied: file ? { file, offset: Number(offset) } : undefined,
  };
}

/** A stopped channel counts too. Gives undefined if the operator cannot tell whether the server is a replica. */
export async function readLinks(context: Context): Promise<Link[] | undefined> {
  const channels = await readVisibleChannels(context.db);
  const links = channels?.filter((channel) => channel.Source_Host && !isGroupChannel(channel)).map(linkOf);
  if (!links || !context.variables.group_replication_group_name) return links;
  const primaries = without(
    await readSourceIds(context),
    links.flatMap(({ sourceId }) => sourceId ?? []),
  );
  const [location] = without(
    await readReplicationSources(context),
    links.map((link) => link.location),
  );
  const ids = location && primaries.length === 0 ? [undefined] : primaries;
  const group = {
    channel: 'group_replication',
    location: location ?? 'its group',
    isPeer: !location,
    isStopped: false,
  };
  return [...links, ...ids.map((sourceId) => ({ ...group, sourceId }))];
}

/** Gives the end of the server's binary log, if the operator may see it. */
export async function readPosition(db: Database): Promise<Position | undefined> {
  type Row = { File: string; Position: number };
  const rows = await unlessDenied(
    selectRows<Row>(db, sql`SHOW BINARY LOG STATUS`).catch((error: unknown) => {
      if (toFailure(error).errno !== SYNTAX_ERROR) throw error;
      return selectRows<Row>(db, sql`SHOW MASTER STATUS`);
    }),
  );
  return rows?.[0] && { file: rows[0].File, offset: Number(rows[0].Position) };
}

export function isAtOrPast(position: Position, wanted: Position): boolean {
  const order = position.file.localeCompare(wanted.file, 'en', { numeric: true });
  return order > 0 || (order === 0 && position.offset >= wanted.offset);
}

/** Counts the connected replicas other than those with these server_uuids, as far as the operator may see. */
export async function countOtherReplicas(db: Database, knownIds: string[]): Promise<number> {
  const named = await unlessDenied(selectRows<{ Replica_UUID: string }>(db, sql`SHOW REPLICAS`));
  if (named) return named.filter(({ Replica_UUID }) => !knownIds.includes(Replica_UUID)).length;
  const readers = await selectValues(
    db,
    sql`SELECT ID FROM information_schema.PROCESSLIST WHERE COMMAND LIKE 'Binlog Dump%'`,
  );
  return Math.max(readers.length - knownIds.length, 0);
}
