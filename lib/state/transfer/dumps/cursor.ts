import { isStorable, type AccountName } from '@/lib/base/mysql/names/account';
import { unescaped, type TokenKind } from '@/lib/base/mysql/sql/tokens';
import { Fault, type Piece } from './statements';

/** A cursor reads one statement from left to right. */
export class Cursor {
  private at = 0;

  constructor(private readonly tokens: Piece[]) {}

  peek(ahead = 0): Piece | undefined {
    return this.tokens[this.at + ahead];
  }

  /** Returns whether these keywords and symbols come next. */
  sees(...words: string[]): boolean {
    return words.every((word, index) => {
      const text = this.peek(index)?.text;
      return text?.length === word.length && text.toUpperCase() === word;
    });
  }

  takes(...words: string[]): boolean {
    if (!this.sees(...words)) return false;
    this.at += words.length;
    return true;
  }

  takesOneOf<Word extends string>(words: readonly Word[]): Word | undefined {
    return words.find((word) => this.takes(word));
  }

  expect(...words: string[]): void {
    if (!this.takes(...words)) this.fail(words.join(' '));
  }

  end(): void {
    if (this.peek()) this.fail('a known clause or a semicolon');
  }

  fail(expected: string): never {
    throw new Fault(`This statement cannot be read: ${expected} was expected at its word ${this.at + 1}.`);
  }

  next(expected: string, ...kinds: TokenKind[]): Piece {
    const token = this.peek();
    if (!token || !kinds.includes(token.kind)) return this.fail(expected);
    this.at++;
    return token;
  }

  string(): string {
    return unescaped(this.next('a quoted string', 'string'));
  }

  number(): number {
    return Number(this.next('a number', 'number').text);
  }

  name(): string {
    return unescaped(this.next('a name', 'name', 'string', 'word'));
  }

  list<Item>(read: () => Item): Item[] {
    const items = [read()];
    while (this.takes(',')) items.push(read());
    return items;
  }

  private host(): string {
    if (this.peek()?.kind === 'name' || this.peek()?.kind === 'string') return this.name();
    let host = this.next('a host', 'word', 'number').text;
    for (let part = this.peek(); part && !part.spaced && /^[\w.$]+$/.test(part.text); part = this.peek())
      host += this.next('a host', part.kind).text;
    return host;
  }

  account(): AccountName {
    if (this.sees('CURRENT_USER')) throw new Fault('CURRENT_USER does not say which account is meant. Name it.');
    const name = { user: this.name(), host: this.takes('@') ? this.host().toLowerCase() : '%' };
    if (name.user.length > 32 || name.host.length > 255 || !isStorable(name))
      throw new Fault('MySQL cannot hold an account with this name.');
    return name;
  }
}
