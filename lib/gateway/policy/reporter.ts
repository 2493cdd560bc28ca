import pLimit from 'p-limit';
import type { Database } from '@/db/database';
import { eventId } from '@/lib/firewall/inbox/event-id';
import type { FirewallEvent } from '@/lib/firewall/profiles/event';
import { profileKey } from '@/lib/firewall/profiles/profile';
import type { EnforcedProfile, Verdict } from '@/lib/firewall/profiles/verdict';
import { LONGEST_RULE } from '@/lib/firewall/rules/length';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import { selectRows, selectValues } from '@/lib/base/mysql/sql/query';
import { identifier, integer, join, literal, nothing, sql } from '@/lib/base/mysql/sql/sql';
import { chunksWithin, chunks } from '@/lib/base/util/lists';
import { compareText } from '@/lib/base/util/words';
import { Evidence } from './evidence';
import type { Policy } from './policy';
import { RepeatBudget } from './repeat-budget';
import { Stages, type Stage } from './stages';
import { ago, utcText } from './store';

export const MOST_EVENTS = 2000;
/** The limit is in characters. A longer digest goes to the inbox abbreviated. */
export const LONGEST_EVENT = 65_536;
/** A recorded rule that has waited this long for the store is reported as unstored. */
export const UNSTORED_AFTER_MS = 1000;
/** Repeats that wait for their turn can fill only half of this, so they never crowd out a new event. */
const MOST_WAITING_EVENTS = 2 * MOST_EVENTS;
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
  key: string;
  id: string;
  hits: number;
  /** The entry was still in the inbox after this many of the hits, so its dismissal covers them. */
  coveredHits: number;
  firstSeen: number;
  lastSeen: number;
}

/** These are in the table's order, in which every writer must lock them. */
const COUNTERS = ['denied', 'granted', 'suspicious'] as const;
type Counter = (typeof COUNTERS)[number];

interface Batch extends ProfileRef {
  rules: { rule: string; at: string }[];
  characters: number;
  openedAt: number;
  sending?: boolean;
}

const bytesOf = ({ key, client, program }: WaitingEvent): number => 100 + Buffer.byteLength(key + client + program);

/** Gathers recorded rules, events and counts, and keeps them until the store has taken them. */
export class Reporter {
  readonly totals: Record<Counter, number> = { granted: 0, denied: 0, suspicious: 0 };
  readonly evidence: Evidence;
  private readonly storedTotals = { ...this.totals };
  private evidenceSealedAt = 0;
  private grantedAtLastFlush = 0;
  private readonly stages = new Stages();
  private readonly events = new Map<string, WaitingEvent>();
  private readonly eventBudget = new RepeatBudget(MOST_EVENTS);
  private readonly batches: Batch[] = [];
  private readonly openBatches = new Map<string, Batch>();
  private waitingRules = 0;
  private waitingCharacters = 0;
  private readonly serially = pLimit(1);

  constructor(
    private readonly db: Database,
    private readonly server: Pick<Policy, 'maxAllowedPacket' | 'hasEvidence' | 'schemaVersion' | 'serverTime'>,
    /** This throws if it is known that no write can succeed. */
    private readonly requireWritable = (): void => {},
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

  get unstoredRules(): number {
    const overdue = this.batches.filter(({ openedAt }) => performance.now() - openedAt >= UNSTORED_AFTER_MS);
    return overdue.reduce((sum, { rules }) => sum + rules.length, 0);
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
      if (profile.mode === 'DETECTING' && rules.length > 0) counts.detected++;
      if (rule !== undefined) evidence.hit(profile, account, rule);
      else if (rules.length > 0) counts.unmatched++;
    });
  }

  record(profile: ProfileRef, rule: string, serverTime: number): void {
    let batch = this.openBatches.get(profileKey(profile));
    const hasRoom = batch && batch.rules.length < LARGEST_BATCH && batch.characters + rule.length <= this.longestRule;
    if (!batch || batch.sending || !hasRoom) {
      batch = { kind: profile.kind, name: profile.name, rules: [], characters: 0, openedAt: performance.now() };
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
      this.events.size < MOST_WAITING_EVENTS ||
      (occurrence.kind === 'NOT_RECORDED' && occurrence.reason === 'UNREADABLE');
    if (known) Object.assign(known, occurrence, { hits: known.hits + 1, lastSeen: Date.now() });
    else if (hasRoom)
      this.events.set(key, {
        ...occurrence,
        key,
        id: eventId(occurrence),
        hits: 1,
        coveredHits: 0,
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
      this.requireWritable();
      const withEvidence =
        (write: () => Promise<void>): Stage =>
        async () => {
          if (!isEvidenceDue) return 'postponed';
          if (this.server.hasEvidence) await write();
        };
      await this.stages.run({
        groupRules: () => this.flushRules('group'),
        accountRules: () => this.flushRules('account'),
        events: () => this.flushEvents(everything),
        counts: () => this.flushCounts(isEvidenceDue),
        usage: withEvidence(() => this.evidence.flushUsage(everything)),
        periods: withEvidence(() => this.evidence.flushPeriods(this.server.schemaVersion > 3)),
        pruning: withEvidence(() => this.evidence.prune()),
      });
    });
  }

  private async flushRules(kind: ProfileRef['kind']): Promise<void> {
    for (const batch of this.batches.filter((each) => each.kind === kind)) {
      batch.sending = true;
      const values = [literal(batch.name), literal(JSON.stringify(batch.rules))];
      await this.db.query(sql`CALL ${identifier(`sp_record_${batch.kind}_rules`)}(${join(values)})`.text);
      this.batches.splice(this.batches.indexOf(batch), 1);
      this.waitingRules -= batch.rules.length;
      this.waitingCharacters -= batch.characters;
    }
  }

  /** A dismissal leaves no trace, so each new hit that has to wait is followed by a look at the inbox. */
  private async dropDismissedHits(due: Set<WaitingEvent>): Promise<void> {
    const inDoubt = [...this.events.values()]
      .filter((event) =>
        due.has(event) ? event.coveredHits > 0 : event.hits > event.coveredHits && this.eventBudget.isRepeat(event.id),
      )
      .map((event) => ({ event, hits: event.hits }));
    for (const asked of chunksWithin(inDoubt, this.longestRule, ({ event }) => event.id.length)) {
      const ids = join(asked.map(({ event }) => literal(event.id)));
      const inInbox = new Set(await selectValues(this.db, sql`SELECT ID FROM firewall_events WHERE ID IN (${ids})`));
      for (const { event, hits } of asked) {
        if (inInbox.has(event.id)) event.coveredHits = hits;
        else this.startAgain(event);
      }
    }
  }

  /** Hits since the last look may have come after the dismissal, so they make a new entry. */
  private startAgain(event: WaitingEvent): void {
    this.eventBudget.forget(event.id);
    event.hits -= event.coveredHits;
    event.coveredHits = 0;
    event.firstSeen = event.lastSeen;
    if (event.hits === 0) this.events.delete(event.key);
  }

  private async flushEvents(everything: boolean): ReturnType<Stage> {
    const all = [...this.events.values()];
    if (all.length === 0) return;
    const chosen = everything ? all : this.eventBudget.choose(all, bytesOf);
    await this.dropDismissedHits(new Set(chosen));
    const due = chosen.filter(({ hits }) => hits > 0);
    if (due.length === 0) return this.events.size > 0 ? 'postponed' : undefined;
    // Every gateway writes in the same order, so that two of them cannot deadlock.
    const waiting = due
      .map((event) => ({ event, hits: event.hits }))
      .sort((left, right) => compareText(left.event.id, right.event.id));
    const { hasEvidence } = this.server;
    for (const sent of chunksWithin(waiting, this.longestRule, ({ event }) => event.key.length + 300)) {
      const rows = sent.map(({ event, hits }) => {
        const texts = [event.id, event.account, event.kind, event.reason, event.rule].map(literal);
        const sender = [event.client, event.program].map(literal);
        const times = [event.firstSeen, event.lastSeen].map((time) => ago(Date.now() - time));
        return sql`ROW(${join([...texts, integer(hits), ...times, ...(hasEvidence ? sender : [])])})`;
      });
      await this.db.query(
        sql`INSERT INTO firewall_events (ID, USERHOST, KIND, REASON, RULE, HITS, FIRST_SEEN, LAST_SEEN${hasEvidence ? sql`, CLIENT, PROGRAM` : nothing})
          SELECT * FROM (VALUES ${join(rows)}) AS new
          ON DUPLICATE KEY UPDATE HITS = HITS + column_5, LAST_SEEN = GREATEST(LAST_SEEN, column_7)
          ${hasEvidence ? sql`, CLIENT = column_8, PROGRAM = column_9` : nothing}`.text,
      );
      for (const { event, hits } of sent) {
        this.eventBudget.noteStored(event.id, hits);
        this.events.delete(event.key);
        event.hits -= hits;
        event.coveredHits = 0;
        // An event that was seen again meanwhile goes to the back of the queue.
        if (event.hits > 0) this.events.set(event.key, event);
      }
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
  private async flushCounts(isEvidenceDue: boolean): ReturnType<Stage> {
    const { totals } = this;
    const isHeavy = totals.granted - this.grantedAtLastFlush >= HEAVY_TRAFFIC;
    // Without evidence, the console draws its chart from the counters, which must then rise evenly.
    const grantedWaits = isHeavy && !isEvidenceDue && this.server.hasEvidence;
    this.grantedAtLastFlush = totals.granted;
    const rises = COUNTERS.map((name) => ({ name, rise: totals[name] - this.storedTotals[name] })).filter(
      ({ name, rise }) => rise > 0 && !(name === 'granted' && grantedWaits),
    );
    if (rises.length === 0) return grantedWaits ? 'postponed' : undefined;
    const rows = rises.map(({ name, rise }) => sql`(${literal(name)}, ${integer(rise)})`);
    await this.db.query(
      sql`INSERT INTO firewall_counters VALUES ${join(rows)} AS new (counter, rise) ON DUPLICATE KEY UPDATE VALUE = VALUE + rise`
        .text,
    );
    for (const { name, rise } of rises) this.storedTotals[name] += rise;
  }

  private sealEvidence(): void {
    this.evidenceSealedAt = Date.now();
    this.evidence.seal(this.server.serverTime());
  }
}
