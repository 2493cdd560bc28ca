import type { Target } from '@/db/address';
import { connect, LOCK_WAIT_SECONDS } from '@/db/connect';
import { renewingDatabase, type Database } from '@/db/database';
import { FIREWALL_SCHEMA } from '@/db/firewall/names';
import { integer, sql, type Sql } from '@/lib/base/mysql/sql/sql';

const CONNECTION_LIFETIME_MS = 3_600_000;
/** MySQL must give up on a lock before we do. Otherwise a write that we send again could be stored twice. */
const LONGEST_STATEMENT_MS = (LOCK_WAIT_SECONDS + 5) * 1000;

/** The store is a connection of the gateway's own, which is opened again whenever it is lost or hangs. */
export function openStore(target: Target, longestStatementMs = LONGEST_STATEMENT_MS): Database {
  const open = () => connect({ ...target, database: FIREWALL_SCHEMA }, longestStatementMs);
  return renewingDatabase(open, CONNECTION_LIFETIME_MS);
}

/** Writes milliseconds since 1970 as a DATETIME in UTC. */
export function utcText(time: number): string {
  return new Date(time).toISOString().slice(0, -1).replace('T', ' ');
}

/** Writes the time that lies `ms` back, on the clock of the server that runs the statement. */
export function ago(ms: number): Sql {
  return sql`UTC_TIMESTAMP(3) - INTERVAL ${integer(Math.round(ms) * 1000)} MICROSECOND`;
}
