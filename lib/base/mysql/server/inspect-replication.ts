import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';

interface ReplicationSource {
  Source_Host: string;
  Source_Port: number;
}

/** There are two ways to read this: SHOW REPLICA STATUS needs REPLICATION CLIENT, and the table SELECT on mysql.*. */
export async function readReplicationSources(db: Database): Promise<string[]> {
  const configured = sql`SELECT Host AS Source_Host, Port AS Source_Port FROM mysql.slave_master_info
    WHERE Host <> '' AND Channel_name NOT LIKE 'group_replication%'`;
  const sources =
    (await unlessDenied(selectRows<ReplicationSource>(db, sql`SHOW REPLICA STATUS`))) ??
    (await unlessDenied(selectRows<ReplicationSource>(db, configured))) ??
    [];
  return sources.map((source) => `${source.Source_Host}:${source.Source_Port}`);
}
