import { LRUCache } from 'lru-cache';
import pLimit from 'p-limit';
import type { Database } from '@/db/database';
import { toFailure } from '@/db/failure';
import { hasSyntaxError } from '@/lib/firewall/profiles/inspect-digests';
import { outlineOf } from '@/lib/firewall/rules/outline';
import type { Statement } from '@/lib/firewall/rules/statement';

const LONGEST_CHECKED = 16 * 1024;
const MOST_WAITING = 5000;

/**
 * Keeps broken statements out of allowlists, the inbox and the log: where a quote is out of place, part of a value
 * reads as a name. MySQL is asked about an outline without values or names. No verdict waits for the answer, and
 * a statement that cannot be asked about is taken to parse.
 */
export class SyntaxCheck {
  /** Answers are kept by outline, since LIMIT 5 and LIMIT '5' have one digest and only one of them parses. */
  private readonly answers = new LRUCache<string, boolean>({
    maxSize: 4_000_000,
    sizeCalculation: (_, key) => key.length + 100,
  });
  private readonly serially = pLimit(1);
  private connectionsLost = 0;

  constructor(private readonly db: Database) {}

  check({ source }: Statement, then: (parses: boolean) => void): void {
    const outline = source && outlineOf(source.text, source.dialect, false, LONGEST_CHECKED);
    if (!outline) return then(true);
    const { sqlMode } = source.dialect;
    const key = `${sqlMode} ${outline}`;
    if (this.answers.has(key) || this.serially.pendingCount >= MOST_WAITING) return then(this.answers.get(key) ?? true);
    const { connectionsLost } = this;
    void this.serially(async () => {
      // While MySQL hangs, every statement in the queue would otherwise wait out a deadline of its own.
      if (!this.answers.has(key) && connectionsLost === this.connectionsLost) await this.ask(key, outline, sqlMode);
      then(this.answers.get(key) ?? true);
    });
  }

  private async ask(key: string, outline: string, sqlMode: string): Promise<void> {
    try {
      this.answers.set(key, !(await hasSyntaxError(this.db, outline, sqlMode)));
    } catch (error) {
      if (toFailure(error).kind === 'unreachable') this.connectionsLost++;
    }
  }

  /** Resolves once everything asked so far has been answered. */
  settled(): Promise<void> {
    return this.serially(() => {});
  }
}
