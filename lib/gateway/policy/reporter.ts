import pLimit from 'p-limit';
import type { Database } from '@/db/database';
import { eventId } from '@/lib/firewall/inbox/event-id';
import type { FirewallEvent } from '@/lib/firewall/profiles/event';
import { profileKey } from '@/lib/firewall/profiles/profile';
import type { EnforcedProfile, Verdict } from '@/lib/firewall/profiles/verdict';
import { LONGEST_RULE } from '@/lib/firewall/rules/length';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { identifier, integer, join, literal, nothing, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { chunksWithin, chunks } from '@/lib/base/util/lists';
import { compareText } from '@/lib/base/util/words';
import { Evidence } from './evidence';
import { Policy } from './policy';
import { utcText } from './store';

export const MOST_EVENTS = 2000;
/** The limit is in characters. A longer digest goes to the inbox abbreviated. */
export const LONGEST_EVENT = 65_536;
const MOST_WAITING_RULES = 100_000;
const MOST_WAITING_CHARACTERS = 64_000_000;
const EVIDENCE_EVERY_MS = 2000;
/** Traffic is heavy if this many statements were allowed since the last flush. */
const HEAVY_TRAFFIC = 100;
const LARGEST_BATCH = 500;
const EVENTS_PER_DELETE = 100;
/** A character of a rule takes at most this many bytes, once escaped for JSON and for SQL. */
const BYTES_PER_CHARACTER = 8;

export type Occurrence = Pick<FirewallEvent, 'account' | 'kind' | 'reason' | 'rule'> & {
  client: string;
  program: string;
};

interface WaitingEvent extends Occurrence {
  id: string;
  hits: number;
  firstSeen: number;
  lastSeen: number;
}

type Counter = 'granted' | 'denied' | 'suspicious';

interface Batch extends ProfileRef {
  rules: { rule: string; at: string }[];
  characters: number;
  sending?: boolean;
}

const ago = (time: number): Sql => sql`UTC_TIMESTAMP(3) - INTERVAL ${integer((Date.now() - time) * 1000)} MICROSECOND`;

/** Gathers recorded rules, events and counts, and keeps them until the store has taken them. */
export class Reporter {
  readonly totals: Record<Counter, number> = { granted: 0, denied: 0, suspicious: 0 };
  readonly evidence: Evidence;
  private readonly storedTotals = { ...this.totals };
  private evidenceSealedAt = 0;
  private grantedAtLastFlush = 0;
  private readonly events = new Map<string, WaitingEvent>();
  private readonly batches: Batch[] = [];
  private readonly openBatches = new Map<string, Batch>();
  private waitingRules = 0;
  private waitingCharacters = 0;
  private readonly serially = pLimit(1);

  constructor(
    private readonly db: Database,
    private readonly server: Pick<Policy, 'maxAllowedPacket' | 'hasEvidence' | 'serverTime'>,
  ) {
    this.evidence = new Evidence(db);
  }

  /** One statement to the store may carry at most this many characters of rules. */
  get longestRule(): number {
    return Math.min(LONGEST_RULE, Math.floor(this.server.maxAllowedPacket / BYTES_PER_CHARACTER));
  }

  get isFull(): boolean {
    return this.waitingRules >= MOST_WAITING_RULES || this.waitingCharacters >= MOST_WAITING_CHARACTERS;
  }

  get rulesWaiting(): number {
    return this.waitingRules;
  }

  countBlocked(profiles: EnforcedProfile[]): void {
    this.totals.denied++;
    this.evidence.total.blocked++;
    for (const profile of profiles) this.evidence.of(profile).blocked++;
  }

  countGranted(account: string, profiles: EnforcedProfile[], { rules, suspicious }: Verdict): void {
    const { totals, evidence } = this;
    totals.granted++;
    evidence.total.granted++;
    if (suspicious) totals.suspicious++;
    if (suspicious) evidence.total.unmatched++;
    profiles.forEach((profile, index) => {
      const counts = evidence.of(profile);
      const rule = rules[index];
      counts.granted++;
      if (rule !== undefined) evidence.hit(profile, account, rule);
      else if (rules.length > 0) counts.unmatched++;
    });
  }

  record(profile: ProfileRef, rule: string, serverTime: number): void {
    let batch = this.openBatches.get(profileKey(profile));
    const hasRoom = batch && batch.rules.length < LARGEST_BATCH && batch.characters + rule.length <= this.longestRule;
    if (!batch || batch.sending || !hasRoom) {
      batch = { kind: profile.kind, name: profile.name, rules: [], characters: 0 };
      this.batches.push(batch);
      this.openBatches.set(profileKey(profile), batch);
    }
    batch.rules.push({ rule, at: utcText(serverTime) });
    batch.characters += rule.length;
    this.waitingRules++;
    this.waitingCharacters += rule.length;
  }

  report(occurrence: Occurrence): void {
    const key = `${occurrence.kind}${occurrence.reason}${occurrence.account}\0${occurrence.rule}`;
    const known = this.events.get(key);
    // These events are always kept, because they are few and least privilege relies on each.
    const hasRoom =
      this.events.size < MOST_EVENTS || (occurrence.kind === 'NOT_RECORDED' && occurrence.reason === 'UNREADABLE');
    if (known) Object.assign(known, occurrence, { hits: known.hits + 1, lastSeen: Date.now() });
    else if (hasRoom)
      this.events.set(key, {
        ...occurrence,
        id: eventId(occurrence),
        hits: 1,
        firstSeen: Date.now(),
        lastSeen: Date.now(),
      });
  }

  /** Calls take turns, so that nothing is sent twice at once. */
  flush({ everything = false } = {}): Promise<void> {
    return this.serially(async () => {
      // Counts are sealed first, so that they keep their time while the store is unreachable.
      const isEvidenceDue = everything || Date.now() - this.evidenceSealedAt >= EVIDENCE_EVERY_MS;
      if (isEvidenceDue) this.sealEvidence();
      await this.flushRules();
      await this.flushEvents();
      await this.flushCounts(isEvidenceDue);
      if (isEvidenceDue && this.server.hasEvidence) await this.evidence.flush();
    });
  }

  private async flushRules(): Promise<void> {
    for (const batch of [...this.batches]) {
      batch.sending = true;
      const values = [literal(batch.name), literal(JSON.stringify(batch.rules))];
      await this.db.query(sql`CALL ${identifier(`sp_record_${batch.kind}_rules`)}(${join(values)})`.text);
      this.batches.shift();
      this.waitingRules -= batch.rules.length;
      this.waitingCharacters -= batch.characters;
    }
  }

  private async flushEvents(): Promise<void> {
    if (this.events.size === 0) return;
    // Every gateway writes in the same order, so that two of them cannot deadlock.
    const waiting = [...this.events]
      .map(([key, event]) => ({ key, event, hits: event.hits }))
      .sort((left, right) => compareText(left.event.id, right.event.id));
    const { hasEvidence } = this.server;
    for (const sent of chunksWithin(waiting, this.longestRule, ({ key }) => key.length + 300)) {
      const rows = sent.map(({ event, hits }) => {
        const texts = [event.id, event.account, event.kind, event.reason, event.rule].map(literal);
        const sender = [event.client, event.program].map(literal);
        return sql`ROW(${join([...texts, integer(hits), ago(event.firstSeen), ago(event.lastSeen), ...(hasEvidence ? sender : [])])})`;
      });
      await this.db.query(
        sql`INSERT INTO firewall_events (ID, USERHOST, KIND, REASON, RULE, HITS, FIRST_SEEN, LAST_SEEN${hasEvidence ? sql`, CLIENT, PROGRAM` : nothing})
          SELECT * FROM (VALUES ${join(rows)}) AS new
          ON DUPLICATE KEY UPDATE HITS = HITS + column_5, LAST_SEEN = GREATEST(LAST_SEEN, column_7)
          ${hasEvidence ? sql`, CLIENT = column_8, PROGRAM = column_9` : nothing}`.text,
      );
      for (const { key, event, hits } of sent) if ((event.hits -= hits) <= 0) this.events.delete(key);
    }
    await this.trimEvents();
  }

  /** The oldest events are selected first, because a DELETE would lock all that it reads against other gateways. */
  private async trimEvents(): Promise<void> {
    const oldest = await selectRows<{ ID: string; LAST_SEEN: string }>(
      this.db,
      sql`SELECT ID, LAST_SEEN FROM firewall_events ORDER BY KIND = 'NOT_RECORDED' DESC, LAST_SEEN DESC
        LIMIT 1000000 OFFSET ${integer(MOST_EVENTS)}`,
    );
    for (const events of chunks(oldest, EVENTS_PER_DELETE)) {
      // An event that another gateway has seen again meanwhile is no longer among the oldest.
      const unchanged = events.map(({ ID, LAST_SEEN }) => sql`(${literal(ID)}, ${literal(LAST_SEEN)})`);
      await this.db.query(
        sql`DELETE firewall_events FROM firewall_events FORCE INDEX (PRIMARY)
          WHERE (ID, LAST_SEEN) IN (${join(unchanged)})`.text,
      );
    }
  }

  /** Under heavy traffic, the count of allowed statements waits for the evidence, or for the traffic to ease. */
  private async flushCounts(isEvidenceDue: boolean): Promise<void> {
    const { totals } = this;
    const isHeavy = totals.granted - this.grantedAtLastFlush >= HEAVY_TRAFFIC;
    // Without evidence, the console draws its chart from the counters, which must then rise evenly.
    const grantedWaits = isHeavy && !isEvidenceDue && this.server.hasEvidence;
    this.grantedAtLastFlush = totals.granted;
    for (const name of Object.keys(totals) as Counter[]) {
      const value = totals[name] - this.storedTotals[name];
      if (value === 0 || (name === 'granted' && grantedWaits)) continue;
      await this.db.query(
        sql`INSERT INTO firewall_counters VALUES (${literal(name)}, ${integer(value)}) ON DUPLICATE KEY UPDATE VALUE = VALUE + ${integer(value)}`
          .text,
      );
      this.storedTotals[name] += value;
    }
  }

  private sealEvidence(): void {
    this.evidenceSealedAt = Date.now();
    this.evidence.seal(this.server.serverTime());
  }
}
