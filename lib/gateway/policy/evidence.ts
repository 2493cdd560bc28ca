import { LRUCache } from 'lru-cache';
import type { Database } from '@/db/database';
import { ACTIVITY_PERIODS } from '@/db/firewall/names';
import { profileKey, refOnly } from '@/lib/firewall/profiles/profile';
import { fingerprintOf } from '@/lib/firewall/rules/abbreviation';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import type { Sql } from '@/lib/base/mysql/sql/sql';
import { chunks, getOrCreate } from '@/lib/base/util/lists';
import { compareText } from '@/lib/base/util/words';
import {
  activityStatement,
  PRUNING,
  usageStatement,
  type Counts,
  type Owner,
  type Period,
  type Usage,
} from './evidence-sql';
import { RepeatBudget } from './repeat-budget';
import { readResetTimes } from './reset-times';

const MOST_WAITING_PERIODS = 50_000;
const MOST_REMEMBERED_USAGES = 200_000;
const ROWS_PER_STATEMENT = 500;
const PRUNE_EVERY_MS = 600_000;

type CountedProfile = ProfileRef & { resetAt?: string };

interface Tally extends Counts {
  /** Hits are keyed by account, then by rule. */
  hits: Map<string, Map<string, { count: number }>>;
}

const bytesOf = ({ profile, account }: Usage): number => 64 + Buffer.byteLength(profile.name + account);
const noCounts = (): Counts => ({ granted: 0, unmatched: 0, blocked: 0, detected: 0 });
const newTally = (): Tally => ({ ...noCounts(), hits: new Map() });
const newHits = (): Map<string, { count: number }> => new Map();
const newCounter = (): { count: number } => ({ count: 0 });

/** Counts each rule's hits and each profile's statements. Counting only adds to numbers: the clock is read in `seal`. */
export class Evidence {
  /** These counts are for the firewall as a whole, where `unmatched` means the suspicious statements. */
  total = noCounts();
  private tallies = new Map<CountedProfile, Tally>();
  private readonly usage = new Map<string, Usage>();
  private readonly usageBudget = new RepeatBudget(MOST_REMEMBERED_USAGES);
  private readonly periods = new Map<string, Period>();
  private readonly hashes = new LRUCache<string, string>({
    maxSize: 8_000_000,
    sizeCalculation: (_, rule) => rule.length + 100,
    memoMethod: fingerprintOf,
  });
  private prunedAt = 0;

  constructor(private readonly db: Database) {}

  of(profile: ProfileRef): Counts {
    return getOrCreate(this.tallies, profile, newTally);
  }

  hit(profile: CountedProfile, account: string, rule: string): void {
    const { hits } = getOrCreate(this.tallies, profile, newTally);
    getOrCreate(getOrCreate(hits, account, newHits), rule, newCounter).count++;
  }

  /** Assigns the time `now`, in milliseconds on the server's clock, to all that was counted since the last call. */
  seal(now: number): void {
    this.addToPeriods({ kind: 'all', name: '' }, this.total, now);
    for (const [profile, tally] of this.tallies) {
      this.addToPeriods(refOnly(profile), tally, now);
      for (const [account, byRule] of tally.hits)
        for (const [rule, { count }] of byRule) this.addToUsage(profile, account, rule, count, now);
    }
    this.total = noCounts();
    this.tallies = new Map();
  }

  private addToUsage(profile: CountedProfile, account: string, rule: string, hits: number, now: number): void {
    const hash = this.hashes.memo(rule);
    const { resetAt = '' } = profile;
    const id = `${hash}${account}\0${profileKey(profile)}\0${resetAt}`;
    const usage = getOrCreate(this.usage, id, () => ({
      id,
      profile: refOnly(profile),
      resetAt,
      hash,
      account,
      hits: 0,
      first: now,
      last: now,
    }));
    usage.hits += hits;
    usage.last = now;
  }

  private addToPeriods(owner: Owner, { granted, unmatched, blocked, detected }: Counts, now: number): void {
    if (granted + unmatched + blocked === 0 || this.periods.size >= MOST_WAITING_PERIODS) return;
    for (const { length } of Object.values(ACTIVITY_PERIODS)) {
      const start = Math.floor(now / 1000 / length) * length;
      const id = `${length} ${start} ${owner.kind} ${owner.name}`;
      const period = getOrCreate(this.periods, id, () => ({
        id,
        ...noCounts(),
        owner,
        length,
        start,
      }));
      period.granted += granted;
      period.unmatched += unmatched;
      period.blocked += blocked;
      period.detected += detected;
    }
  }

  /** What the store has not taken stays for the next call. No flush may overlap with another or with `seal`. */
  async flushUsage(everything: boolean): Promise<void> {
    await this.dropDiscardedUsage();
    const waiting = [...this.usage.values()];
    await this.store(
      everything ? waiting : this.usageBudget.choose(waiting, bytesOf),
      usageStatement,
      ({ id, hits }) => {
        this.usage.delete(id);
        this.usageBudget.noteStored(id, hits);
      },
    );
  }

  /** A profile's hits are deleted when it is reset or removed, and those that still wait must not bring them back. */
  private async dropDiscardedUsage(): Promise<void> {
    if (this.usage.size === 0) return;
    const resetTimes = await readResetTimes(this.db);
    for (const { id, profile, resetAt } of this.usage.values()) {
      if (resetTimes.get(profileKey(profile)) === resetAt) continue;
      this.usage.delete(id);
      this.usageBudget.forget(id);
    }
  }

  async flushPeriods(hasDetected: boolean): Promise<void> {
    await this.store(
      [...this.periods.values()],
      (rows) => activityStatement(rows, hasDetected),
      ({ id }) => this.periods.delete(id),
    );
  }

  async prune(): Promise<void> {
    if (Date.now() - this.prunedAt < PRUNE_EVERY_MS) return;
    for (const statement of PRUNING) await this.db.query(statement.text);
    this.prunedAt = Date.now();
  }

  private async store<Row extends { id: string }>(
    rows: Row[],
    toStatement: (rows: Row[]) => Sql,
    onStored: (row: Row) => void,
  ): Promise<void> {
    // Every gateway writes in the same order, so that two of them cannot deadlock.
    const sorted = rows.toSorted((left, right) => compareText(left.id, right.id));
    for (const batch of chunks(sorted, ROWS_PER_STATEMENT)) {
      await this.db.query(toStatement(batch).text);
      batch.forEach(onStored);
    }
  }
}
