import type { Database } from '@/db/database';
import { readGlobalStatus } from '@/lib/base/mysql/server/inspect-status';
import { selectRow } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';

/** MySQL itself reports that it listens here. */
export interface Listener {
  /** This is undefined under skip_networking. */
  port: number | undefined;
  bindAddress: string;
  socket: string;
  offersTls: boolean;
}

export async function readListener(db: Database): Promise<Listener> {
  const { port, bindAddress, socket } = await selectRow<{ port: number; bindAddress: string; socket: string }>(
    db,
    sql`SELECT IF(@@skip_networking, 0, @@port) AS port, @@bind_address AS bindAddress, @@socket AS socket`,
  );
  const status = await readGlobalStatus(db, ['Ssl_server_not_after']);
  return { port: port || undefined, bindAddress, socket, offersTls: !!status.Ssl_server_not_after };
}
