import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import type { Database } from '@/db/database';
import { selectRows } from '@/lib/sql/query';
import { integer, literal, sql } from '@/lib/sql/sql';

const INTERVAL_MS = 1000;

/** Tells the console that this gateway lives, and which of MySQL's connections came through it. */
export class Heartbeat {
  private readonly id = literal(randomUUID());
  private beatAt = 0;
  private newestConnectionId = 0;

  constructor(private readonly db: Database) {}

  async beat(listen: string, connectionIds: number[]): Promise<void> {
    if (Date.now() - this.beatAt < INTERVAL_MS) return;
    const [ids, newest] = [literal(JSON.stringify(connectionIds)), integer(this.newestConnectionId)];
    if (this.beatAt === 0)
      await this.db.query(sql`DELETE FROM firewall_gateways WHERE SEEN_AT < UTC_TIMESTAMP() - INTERVAL 1 DAY`.text);
    await this.db.query(
      sql`INSERT INTO firewall_gateways
        VALUES (${this.id}, ${literal(hostname())}, ${literal(listen)}, SUBSTRING_INDEX(USER(), '@', -1), ${ids}, ${newest}, UTC_TIMESTAMP(3), UTC_TIMESTAMP(3))
        ON DUPLICATE KEY UPDATE CONNECTION_IDS = ${ids}, NEWEST_CONNECTION_ID = ${newest}, SEEN_AT = UTC_TIMESTAMP(3)`
        .text,
    );
    // Sent with the next beat, by when every connection of ours up to this id is in the list.
    const [status] = await selectRows<{ Value: string }>(this.db, sql`SHOW GLOBAL STATUS LIKE 'Connections'`);
    this.newestConnectionId = Number(status!.Value);
    this.beatAt = Date.now();
  }

  async end(): Promise<void> {
    await this.db.query(sql`DELETE FROM firewall_gateways WHERE ID = ${this.id}`.text);
  }
}
