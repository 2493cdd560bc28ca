import { UnreadableError } from './characters';
import { words } from './keywords';
import type { Lexeme, LexemeKind, LexemeSink } from './lexer';

/** After an operand, these keywords go on with the same comparison or sum. */
export const CONTINUES_OPERAND = words('IS IN NOT ! LIKE RLIKE BETWEEN DIV MOD COLLATE MEMBER SOUNDS');

/** Only parentheses and signs pile up, and MySQL's own parser gives up on a few thousand of those. */
const MOST_HELD = 10_000;

/** This is what the respellings found in one command. */
export class Respelled {
  /** A digest may differ from that of some server. */
  isChanged = false;
  /** A name is a keyword that older servers did not have. */
  hasLateKeyword = false;
  /** With other values for the integers that start here, a digest could be different. A cache must know that. */
  readonly decidingIntegers: number[] = [];
}

/** A respelling stands between the lexer and the digest. It holds tokens back until it knows what they mean. */
export abstract class Respelling implements LexemeSink {
  protected held: Lexeme[] = [];

  constructor(
    protected readonly text: string,
    protected readonly respelled: Respelled,
    protected readonly sink: LexemeSink,
  ) {}

  abstract add(kind: LexemeKind, printed: string, start: number, end: number): void;

  /** Hands on what is held, in the light of the token that follows it. */
  protected abstract settle(nextKind: LexemeKind, next: string): void;

  finish(): void {
    if (this.held.length > 0) this.settle('symbol', ';');
  }

  protected hold(lexeme: Lexeme): void {
    if (this.held.push(lexeme) > MOST_HELD) throw new UnreadableError('Too many parentheses or signs in a row');
  }

  /** Hands on the held tokens, with `spelling` in place of the first `replaced` of them. */
  protected release(spelling = '', replaced = 0): void {
    const { held, sink } = this;
    this.held = [];
    if (replaced > 0) {
      this.respelled.isChanged = true;
      sink.add('respelled', spelling, 0, 0);
    }
    for (const { kind, printed, start, end } of held.slice(replaced)) sink.add(kind, printed, start, end);
  }

  /** Returns an integer's digits, and notes that the digest depends on them. */
  protected decidingDigits({ start, end }: Lexeme): string {
    this.respelled.decidingIntegers.push(start);
    return this.text.slice(start, end);
  }
}
