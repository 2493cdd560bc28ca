import { LRUCache } from 'lru-cache';

const BYTES_PER_MS = 3;
const MOST_SAVED_BYTES = 64_000;
/** The binary log spends about this much on a transaction, besides its rows. */
const TRANSACTION_BYTES = 350;
/** The second hit is not put off either, because a rule that was seen only once is shown as suspect. */
const URGENT_HITS = 2;

/**
 * Keeps counting from filling the binary log, which takes a row whole, before and after, each time that its count
 * rises. A new row is written at once. The others take turns, within a number of bytes a second.
 */
export class RepeatBudget {
  private readonly storedHits: LRUCache<string, number>;
  private bytes = MOST_SAVED_BYTES;
  private filledAt = performance.now();

  /** A row that is no longer remembered counts as new again. */
  constructor(mostRemembered: number) {
    this.storedHits = new LRUCache({ maxSize: mostRemembered, sizeCalculation: () => 1 });
  }

  /** Returns the rows to write now. They must be given in the order in which they began to wait. */
  choose<Row extends { id: string }>(waiting: Row[], bytesOf: (row: Row) => number): Row[] {
    const now = performance.now();
    this.bytes = Math.min(MOST_SAVED_BYTES, this.bytes + (now - this.filledAt) * BYTES_PER_MS);
    this.filledAt = now;
    const chosen: Row[] = [];
    let hasRepeats = false;
    for (const row of waiting) {
      const isRepeat = this.isRepeat(row.id);
      if (isRepeat && this.bytes <= 0) continue;
      // The budget may go into debt, so that even the longest row gets its turn.
      if (isRepeat) this.bytes -= 2 * bytesOf(row);
      hasRepeats ||= isRepeat;
      chosen.push(row);
    }
    if (hasRepeats) this.bytes -= TRANSACTION_BYTES;
    return chosen;
  }

  isRepeat(id: string): boolean {
    return (this.storedHits.peek(id) ?? 0) >= URGENT_HITS;
  }

  forget(id: string): void {
    this.storedHits.delete(id);
  }

  noteStored(id: string, hits: number): void {
    this.storedHits.set(id, (this.storedHits.peek(id) ?? 0) + hits);
  }
}
