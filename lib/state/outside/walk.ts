import { getOrCreate } from '@/lib/base/util/lists';
import { isSame, type SubjectKind } from '@/lib/state/history/versions';
import type { OwnChange } from './own-change';

/** Nothing of ours leads from one of these versions of a subject to the other. A missing one did not exist. */
export interface Gap<Item> {
  key: string;
  before?: Item;
  after?: Item;
}

/** Each function gives a subject as a change saw it. What the change did not read is filled in at the time of the call. */
export type Versions<Item> = Map<string, () => Item | undefined>;

export interface Walked<Item> {
  gaps: Gap<Item>[];
  /** This is the next baseline. */
  known: Map<string, Item>;
  /** These subjects were not compared with the present, and wait for a later sample. */
  waiting: string[];
}

/** Follows each subject from the baseline through our changes to the present: baseline, before, after, …, now. */
export abstract class Walk<Item> {
  protected readonly known: Map<string, Item>;
  private readonly gaps: Gap<Item>[] = [];
  private readonly changes: OwnChange[];
  private readonly seen = {
    before: new Map<OwnChange, Versions<Item> | null>(),
    after: new Map<OwnChange, Versions<Item> | null>(),
  };

  constructor(
    protected readonly kind: SubjectKind<Item>,
    baseline: Map<string, Item>,
    protected readonly present: Map<string, Item>,
    changes: readonly OwnChange[],
  ) {
    this.known = new Map(baseline);
    this.changes = [...changes];
  }

  /** Returns the known subject, with what Portcullis does without an entry, as far as the seen one shows it. */
  protected abstract withOwnWork(known: Item, seen: Item): Item;
  protected abstract versionsAt(change: OwnChange, moment: 'before' | 'after'): Versions<Item> | undefined;
  /** Returns the subject's key after the change, which a rename alters. */
  protected abstract keyAfter(change: OwnChange, key: string): string;
  /** Makes the known subjects what the change left. */
  protected abstract replay(change: OwnChange): void;
  /** Returns the keys of the subjects that a running change may be altering. */
  protected abstract keysAtStake(change: OwnChange): string[];

  protected set(key: string, item: Item | undefined): void {
    if (item) this.known.set(key, item);
    else this.known.delete(key);
  }

  private seenAt(change: OwnChange, moment: 'before' | 'after'): Versions<Item> | null {
    return getOrCreate(this.seen[moment], change, () => this.versionsAt(change, moment) ?? null);
  }

  /** Returns the subject as it was first seen after the change, perhaps under a later name. */
  protected nextSeen(key: string, change: OwnChange): Item | undefined {
    let laterKey = key;
    for (const later of this.changes.slice(this.changes.indexOf(change) + 1)) {
      const version = this.seenAt(later, 'before')?.get(laterKey);
      if (version) return version();
      laterKey = this.keyAfter(later, laterKey);
    }
    return this.present.get(laterKey);
  }

  protected seenAfter(change: OwnChange, key: string): Item | undefined {
    const version = this.seenAt(change, 'after')?.get(key);
    return version ? version() : this.nextSeen(key, change);
  }

  private observe(key: string, seen: Item | undefined): void {
    const known = this.known.get(key);
    if (JSON.stringify(known) === JSON.stringify(seen)) return;
    const explained = known && seen ? this.withOwnWork(known, seen) : known;
    if (!isSame(this.kind, explained, seen)) this.gaps.push({ key, before: explained, after: seen });
    this.set(key, seen);
  }

  private observeAt(change: OwnChange, moment: 'before' | 'after'): void {
    for (const [key, version] of this.seenAt(change, moment) ?? []) this.observe(key, version());
  }

  /** Without a trace, a change has only its own machine's time. Then the first that joins up goes first. */
  private takeNext(index: number): OwnChange | undefined {
    const joins = (change: OwnChange): boolean =>
      [...(this.seenAt(change, 'before') ?? [])].every(([key, version]) =>
        isSame(this.kind, this.known.get(key), version()),
      );
    const next = this.changes[index];
    if (!next || next.isRunning || next.trace || joins(next)) return next;
    const better = this.changes.findIndex(
      (change, at) => at > index && !change.isRunning && !!this.seenAt(change, 'before')?.size && joins(change),
    );
    if (better > 0) this.changes.splice(index, 0, ...this.changes.splice(better, 1));
    return this.changes[index];
  }

  /** A subject is unsettled if the present may have been read in the middle of a statement on it. */
  run(isUnsettled: (key: string) => boolean): Walked<Item> {
    const atStake = new Set<string>();
    for (let index = 0, change; (change = this.takeNext(index)); index++) {
      if (change.isRunning) {
        for (const key of this.keysAtStake(change)) atStake.add(key);
        continue;
      }
      this.observeAt(change, 'before');
      this.replay(change);
      this.observeAt(change, 'after');
    }
    const waiting = [...atStake];
    for (const key of new Set([...this.known.keys(), ...this.present.keys()])) {
      if (isUnsettled(key)) waiting.push(key);
      else if (!atStake.has(key)) this.observe(key, this.present.get(key));
    }
    return { gaps: this.gaps, known: this.known, waiting };
  }
}
