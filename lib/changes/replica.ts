import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import { selectRows } from '@/lib/mysql/sql/query';
import { sql } from '@/lib/mysql/sql/sql';
import type { Notice } from '@/lib/plan/plan';
import { listed } from '@/lib/util/words';

interface ReplicationSource {
  Source_Host: string;
  Source_Port: number;
}

/** The first needs REPLICATION CLIENT, and the second SELECT on mysql.*. */
async function readSources(db: Database): Promise<ReplicationSource[]> {
  const configured = sql`SELECT Host AS Source_Host, Port AS Source_Port FROM mysql.slave_master_info
    WHERE Host <> '' AND Channel_name NOT LIKE 'group_replication%'`;
  return (
    (await unlessDenied(selectRows<ReplicationSource>(db, sql`SHOW REPLICA STATUS`))) ??
    (await unlessDenied(selectRows<ReplicationSource>(db, configured))) ??
    []
  );
}

export async function replicaNotices(db: Database): Promise<Notice[]> {
  const sources = (await readSources(db)).map((source) => `${source.Source_Host}:${source.Source_Port}`);
  const text = `This server is a replica of ${listed(sources)}. A change here does not reach its source, and can stop replication when the source changes the same thing. Make it there instead.`;
  return sources.length > 0 ? [{ level: 'warning', text }] : [];
}
