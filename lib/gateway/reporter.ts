import type { Database } from '@/db/database';
import type { FirewallEvent } from '@/lib/firewall/event';
import { eventId } from '@/lib/firewall/event-id';
import { profileKey } from '@/lib/firewall/profile';
import type { ProfileRef } from '@/lib/names/profile';
import { identifier, integer, join, literal, type Sql, sql } from '@/lib/sql/sql';

export const MOST_EVENTS = 2000;
const MOST_WAITING_RULES = 100_000;
const LARGEST_BATCH = 500;

type Occurrence = Pick<FirewallEvent, 'account' | 'kind' | 'reason' | 'rule'>;
type Counter = 'granted' | 'denied' | 'suspicious';

interface Batch extends ProfileRef {
  rules: { rule: string; at: string }[];
  sending?: boolean;
}

const ago = (time: number): Sql => sql`UTC_TIMESTAMP(3) - INTERVAL ${integer((Date.now() - time) * 1000)} MICROSECOND`;

/** Gathers recorded rules, events and counts, and keeps them until the store has taken them. */
export class Reporter {
  readonly counts: Record<Counter, number> = { granted: 0, denied: 0, suspicious: 0 };
  private readonly events = new Map<string, Occurrence & { hits: number; firstSeen: number; lastSeen: number }>();
  private readonly batches: Batch[] = [];
  private readonly openBatches = new Map<string, Batch>();
  private waitingRules = 0;

  constructor(private readonly db: Database) {}

  /** False when too many are waiting already. */
  record(profile: ProfileRef, rule: string, serverTime: number): boolean {
    if (this.waitingRules >= MOST_WAITING_RULES) return false;
    let batch = this.openBatches.get(profileKey(profile));
    if (!batch || batch.sending || batch.rules.length >= LARGEST_BATCH) {
      batch = { kind: profile.kind, name: profile.name, rules: [] };
      this.batches.push(batch);
      this.openBatches.set(profileKey(profile), batch);
    }
    batch.rules.push({ rule, at: new Date(serverTime).toISOString().slice(0, -1).replace('T', ' ') });
    this.waitingRules++;
    return true;
  }

  report(occurrence: Occurrence): void {
    const key = `${occurrence.kind}${occurrence.reason}${occurrence.account}\0${occurrence.rule}`;
    const known = this.events.get(key);
    if (known) Object.assign(known, { hits: known.hits + 1, lastSeen: Date.now() });
    else if (this.events.size < MOST_EVENTS)
      this.events.set(key, { ...occurrence, hits: 1, firstSeen: Date.now(), lastSeen: Date.now() });
  }

  async flush(): Promise<void> {
    await this.flushRules();
    await this.flushEvents();
    await this.flushCounts();
  }

  private async flushRules(): Promise<void> {
    for (const batch of [...this.batches]) {
      batch.sending = true;
      const values = [literal(batch.name), literal(JSON.stringify(batch.rules))];
      await this.db.query(sql`CALL ${identifier(`sp_record_${batch.kind}_rules`)}(${join(values)})`.text);
      if (this.batches[0] === batch) this.waitingRules -= this.batches.shift()!.rules.length;
    }
  }

  private async flushEvents(): Promise<void> {
    const sent = [...this.events].map(([key, event]) => ({ key, event, hits: event.hits }));
    if (sent.length === 0) return;
    const rows = sent.map(({ event, hits }) => {
      const texts = [eventId(event), event.account, event.kind, event.reason, event.rule].map(literal);
      return sql`(${join([...texts, integer(hits), ago(event.firstSeen), ago(event.lastSeen)])})`;
    });
    await this.db.query(
      sql`INSERT INTO firewall_events SELECT * FROM (VALUES ${join(rows.map((row) => sql`ROW${row}`))}) AS new
        ON DUPLICATE KEY UPDATE HITS = HITS + column_5, LAST_SEEN = GREATEST(LAST_SEEN, column_7)`.text,
    );
    for (const { key, event, hits } of sent) if ((event.hits -= hits) <= 0) this.events.delete(key);
    await this.db.query(
      sql`DELETE firewall_events FROM firewall_events
        JOIN (SELECT ID FROM firewall_events ORDER BY LAST_SEEN DESC LIMIT 1000000 OFFSET ${integer(MOST_EVENTS)}) AS oldest USING (ID)`
        .text,
    );
  }

  private async flushCounts(): Promise<void> {
    for (const [name, value] of Object.entries(this.counts).filter(([, count]) => count > 0)) {
      await this.db.query(
        sql`INSERT INTO firewall_counters VALUES (${literal(name)}, ${integer(value)}) ON DUPLICATE KEY UPDATE VALUE = VALUE + ${integer(value)}`
          .text,
      );
      this.counts[name as Counter] -= value;
    }
  }
}
