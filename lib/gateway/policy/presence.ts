import type { Database } from '@/db/database';
import { GATEWAY_LOCK } from '@/db/firewall/names';
import { literal, sql } from '@/lib/base/mysql/sql/sql';

const INTERVAL_MS = 1000;
const LOCK = literal(GATEWAY_LOCK);

/** Shows that a gateway is in front of the server, even if it cannot write. Galera has no named locks, so errors pass. */
export class Presence {
  private claimedAt = -Infinity;

  constructor(private readonly db: Database) {}

  /** Every gateway keeps trying, because the lock goes with its holder's connection. */
  async claim(): Promise<void> {
    if (performance.now() - this.claimedAt < INTERVAL_MS) return;
    await this.db.query(sql`DO IF(IS_FREE_LOCK(${LOCK}), GET_LOCK(${LOCK}, 0), 0)`.text).catch(() => {});
    this.claimedAt = performance.now();
  }

  async end(): Promise<void> {
    await this.db.query(sql`DO RELEASE_LOCK(${LOCK})`.text).catch(() => {});
  }
}
