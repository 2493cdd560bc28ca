import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Database } from '@/db/database';
import { toFailure } from '@/db/failure';
import { mayBeTruncated, withoutPlaceholderValues } from '@/lib/firewall/digest';
import { selectValues } from '@/lib/sql/query';
import { hex, keyword, literal, sql } from '@/lib/sql/sql';
import { dependsOnDialect, type Dialect } from './dialect';
import { type Shape, shapesOf } from './shape';
import { withinDeadline } from './store';

const MOST_CACHED_BYTES = 16 * 1024 * 1024;
const LONGEST_PLAIN_KEY = 1024;

/** A statement as the firewall sees it. One with a flaw matches no rule and is never learned. */
export interface Reading {
  rule: string;
  flaw?: 'TRUNCATED' | 'UNREADABLE';
}

/** In place of a rule, the inbox gets the reason. It is always our own text, never the client's. */
export function unreadable(reason: string): Reading {
  return { rule: `/* ${reason} */`, flaw: 'UNREADABLE' };
}

export const isUnreadable = ({ flaw }: Reading): boolean => flaw === 'UNREADABLE';

export interface Limits {
  version: string;
  maxDigestLength: number;
  maxAllowedPacket: number;
}

export interface Sent {
  text: string;
  dialect: Dialect;
  prepared: boolean;
  multiStatements: boolean;
}

const STORED_PROGRAM = /^[^;]*?\b(CREATE|ALTER)\b[^;]*?\b(PROCEDURE|FUNCTION|TRIGGER|EVENT)\b/i;
/** A variable's name can also be spelled with an escape or an accent. */
export const MAY_NAME_DIALECT = /sql_mode|names|char|execute|[\\\x80-\xff]/i;

/** Whether running this statement could change the session's dialect. Stored programs put theirs back. */
export function mayChangeDialect({ rule, flaw }: Reading): boolean {
  return (
    !!flaw ||
    rule.startsWith('EXECUTE') ||
    (rule.startsWith('SET ') && /sql_mode|names|char|@@\?|\. \?|[^ -~]/i.test(rule))
  );
}

/** Turns statements into the server's own digests. It asks the server about each new shape, and remembers the answer. */
export class Digests {
  private readonly cache = new LRUCache<string, Reading>({
    maxSize: MOST_CACHED_BYTES,
    sizeCalculation: ({ rule }, key) => key.length + rule.length + 200,
  });
  private readonly asking = new Map<string, Promise<Reading>>();
  private limits: Limits = { version: '', maxDigestLength: 0, maxAllowedPacket: 0 };

  constructor(private readonly db: Database) {}

  /** A restarted server may digest differently. */
  follow(limits: Limits): void {
    if (limits.version !== this.limits.version || limits.maxDigestLength !== this.limits.maxDigestLength)
      this.cache.clear();
    this.limits = limits;
  }

  private keyOf({ key }: Shape, dialect: Dialect): string {
    return (
      dialect.key +
      (key.length > LONGEST_PLAIN_KEY ? `\0h${createHash('sha256').update(key, 'latin1').digest('base64')}` : key)
    );
  }

  /** At once for one statement of a known shape, which is nearly all of them. */
  read(sent: Sent): Reading[] | Promise<Reading[]> {
    const shapes = shapesOf(sent.text, sent.dialect, sent);
    if (!shapes)
      return [unreadable('An unclosed quote or comment, a NUL, an empty statement, or a backtick inside a name')];
    const known = shapes.length === 1 && this.cache.get(this.keyOf(shapes[0]!, sent.dialect));
    return known ? [known] : this.readEach(sent);
  }

  private async readEach({ text, dialect, prepared, multiStatements }: Sent): Promise<Reading[]> {
    const shapes = shapesOf(text, dialect, { prepared, withSample: true })!;
    if (shapes.length > 1 && STORED_PROGRAM.test(text.slice(0, 1000))) {
      const whole = await this.lookUp(
        shapesOf(text, dialect, { prepared, withSample: true, whole: true })![0]!,
        dialect,
      );
      if (!isUnreadable(whole)) return [whole];
    }
    if (shapes.length > 1 && (prepared || !multiStatements))
      return [unreadable('A second statement, where the client may send only one')];
    const readings: Reading[] = [];
    for (const shape of shapes) {
      const reading = await this.lookUp(shape, dialect);
      readings.push(reading);
      if (isUnreadable(reading)) break;
      // The server reads each statement only after running the one before, so the rest may be in another dialect.
      if (readings.length < shapes.length && mayChangeDialect(reading) && dependsOnDialect(text)) {
        return [
          ...readings,
          unreadable('Follows a change of sql_mode or character set in the same command; send it on its own'),
        ];
      }
    }
    return readings;
  }

  private async lookUp(shape: Shape, dialect: Dialect): Promise<Reading> {
    const key = this.keyOf(shape, dialect);
    const known = this.cache.get(key) ?? this.asking.get(key);
    if (known) return known;
    const asked = this.ask(shape, dialect);
    this.asking.set(key, asked);
    const reading = await asked;
    this.asking.delete(key);
    // A failure may be the values' or the network's, so it is not kept. The copy lets go of the statement's text.
    if (!isUnreadable(reading)) this.cache.set(Buffer.from(key, 'latin1').toString('latin1'), reading);
    return reading;
  }

  private async ask({ sample, longestName }: Shape, { sqlMode, charset }: Dialect): Promise<Reading> {
    if (sample.length * 2 + 1024 > this.limits.maxAllowedPacket)
      return unreadable('Too many values to fit max_allowed_packet');
    try {
      const statement = sql`_${keyword(charset.toUpperCase())} ${hex(Buffer.from(sample, 'latin1').toString('hex'))}`;
      const [digest] = await withinDeadline(
        this.db,
        selectValues(
          this.db,
          sql`SELECT /*+ SET_VAR(sql_mode = ${literal(sqlMode)}) */ STATEMENT_DIGEST_TEXT(${statement})`,
        ),
      );
      const rule = withoutPlaceholderValues(digest!);
      return mayBeTruncated(digest!, longestName, this.limits.maxDigestLength) ? { rule, flaw: 'TRUNCATED' } : { rule };
    } catch (error) {
      return unreadable(
        toFailure(error).kind === 'server'
          ? 'MySQL could not parse it as one statement'
          : 'The gateway could not ask MySQL for its digest',
      );
    }
  }
}
