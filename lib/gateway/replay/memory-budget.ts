import { Failure } from '@/db/failure';
import { sumOf } from '@/lib/base/util/lists';
import { bytesOfText, memoryProblem } from '@/lib/base/util/memory';
import { occurrences } from '@/lib/base/util/words';
import { bytesToDigest, bytesToKeepRule, bytesToParseDigest } from '@/lib/firewall/rules/memory';

/** Adds up the heap that checking a file takes, and fails before it runs out. */
export class MemoryBudget {
  private kept = 0;
  private judging = { bytes: 0, line: 0 };

  keepRules(rules: readonly string[]): void {
    this.keep(sumOf(rules, bytesToKeepRule));
  }

  /** A script is copied as its line endings, spaces and comments are replaced, and each replacement has a cost too. */
  keepScript(text: string): void {
    const marks = occurrences(text, text.includes('\u00a0') ? '\r\n*`\u00a0' : '\r\n*');
    this.keep(4 * bytesOfText(text) + 50 * marks);
  }

  keepUnmatched(digest: string, outline: string): void {
    this.keep(300 + bytesToKeepRule(digest) + outline.length);
  }

  /** A log's statement is joined line by line, and each joint has a cost. */
  requireRoomToJoin(length: number, firstLine: number, lastLine: number): void {
    this.requireRoom(2 * length + 64 * (lastLine - firstLine), firstLine);
  }

  requireRoomToJudge(statement: string, line: number): void {
    this.judging = { bytes: bytesToDigest(statement), line };
    this.requireRoom(this.judging.bytes, line);
  }

  /** These are the statements of the text that was last given to `requireRoomToJudge`. */
  requireRoomToMatch(statements: { digest: string }[]): void {
    this.requireRoom(this.judging.bytes + sumOf(statements, bytesToParseDigest), this.judging.line);
  }

  /** A statement is let go once it has been judged, so it does not add to what is kept. */
  private requireRoom(bytes: number, line: number): void {
    const problem = memoryProblem(this.kept + bytes);
    if (problem) throw new Failure('invalid', `The statement at line ${line}: ${problem}`);
  }

  private keep(bytes: number): void {
    this.kept += bytes;
    const problem = memoryProblem(this.kept);
    if (problem) throw new Failure('invalid', problem);
  }
}
