import { LRUCache } from 'lru-cache';
import pLimit from 'p-limit';
import type { Database } from '@/db/database';
import { hasSyntaxError } from '@/lib/firewall/inspect-digests';
import { outlineOf } from '@/lib/firewall/rules/outline';
import type { Statement } from '@/lib/firewall/rules/statement';
import { withinDeadline } from './store';

const LONGEST_CHECKED = 16 * 1024;
const MOST_WAITING = 5000;

/**
 * Keeps broken statements out of allowlists, the inbox and the log: where a quote is out of place, part of a value
 * reads as a name. MySQL is asked about an outline without values or names. No verdict waits for the answer, and
 * a statement that cannot be asked about is taken to parse.
 */
export class SyntaxCheck {
  private readonly answers = new LRUCache<string, boolean | Promise<boolean>>({
    maxSize: 4_000_000,
    sizeCalculation: (_, digest) => digest.length + 100,
  });
  private readonly inTurn = pLimit(1);

  constructor(private readonly db: Database) {}

  check(statement: Statement, then: (parses: boolean) => void): void {
    const answer = this.answers.get(statement.digest) ?? this.ask(statement);
    if (typeof answer === 'boolean') then(answer);
    else void answer.then(then);
  }

  /** Resolves once everything asked so far has been answered. */
  settled(): Promise<void> {
    return this.inTurn(() => {});
  }

  private ask({ digest, source }: Statement): boolean | Promise<boolean> {
    if (!source || digest.length > LONGEST_CHECKED || this.inTurn.pendingCount >= MOST_WAITING) return true;
    const outline = outlineOf(source.text, source.dialect, false);
    if (outline.length > LONGEST_CHECKED) return true;
    const { sqlMode } = source.dialect;
    const answer = this.inTurn(async () => {
      try {
        const parses = !(await withinDeadline(this.db, hasSyntaxError(this.db, outline, sqlMode)));
        this.answers.set(digest, parses);
        return parses;
      } catch {
        this.answers.delete(digest);
        return true;
      }
    });
    this.answers.set(digest, answer);
    return answer;
  }
}
