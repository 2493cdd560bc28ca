/** A digest has this mark after a row of values that was followed by more such rows. */
export const MORE_ROWS = ' /* , ... */';

/** Our digests spell every condition that is always false like this, and it counts as one token. */
export const FALSE_CONDITION = '1 = 0';

/** MySQL 8.0 and 8.4 keep such a sign, as our digests do, and 9.7 drops it. */
export const KEPT_SIGN = / (?:[!<>]?=|<=>|[<>]|THEN|ELSE) [-+] \?/;

export const isValue = (token: string | undefined): boolean => token === '?' || token === '?, ...';

/** Steps through the tokens of a digest. Past the end, the token is empty. */
export class DigestReader {
  token = '';
  /** The current token starts at `start`, and the one before it ended at `previousEnd`. */
  start = 0;
  previousEnd = 0;
  previous = '';

  constructor(private readonly digest: string) {
    this.read(0);
  }

  private endOfToken(start: number): number {
    const { digest } = this;
    let at = start;
    while (at < digest.length && digest[at] !== ' ')
      at = digest[at] === '`' ? digest.indexOf('`', at + 1) + 1 || digest.length : at + 1;
    if (digest.startsWith('?, ...', start)) return start + '?, ...'.length;
    if (digest.startsWith(FALSE_CONDITION, start)) return start + FALSE_CONDITION.length;
    if (digest.startsWith('UNION ALL ', start)) return start + 'UNION ALL'.length;
    return digest[start] === '(' && digest.startsWith(MORE_ROWS, at) ? at + MORE_ROWS.length : at;
  }

  private read(from: number): void {
    this.start = from;
    while (this.digest[this.start] === ' ') this.start++;
    this.token = this.digest.slice(this.start, this.endOfToken(this.start));
  }

  peek(): string {
    const start = this.start + this.token.length + 1;
    return this.digest.slice(start, this.endOfToken(start));
  }

  take(): string {
    this.previous = this.token;
    this.previousEnd = this.start + this.token.length;
    this.read(this.previousEnd);
    return this.previous;
  }
}
