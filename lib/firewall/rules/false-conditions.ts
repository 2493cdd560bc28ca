import type { Dialect } from './dialect';
import { FALSE_CONDITION } from './digest-reader';
import { words } from './keywords';
import type { Lexeme, LexemeKind, LexemeSink } from './lexer';
import { CONTINUES_OPERAND, Respelling, type Respelled } from './respelling';

const STARTS_CONDITION = words('WHERE HAVING ON WHEN AND OR XOR && ||');
const JOINS_CONDITIONS = words('AND OR XOR && ||');
const COMPARISONS = new Map<string, (left: bigint, right: bigint) => boolean>([
  ['=', (left, right) => left === right],
  ['<=>', (left, right) => left === right],
  ['!=', (left, right) => left !== right],
  ['<', (left, right) => left < right],
  ['<=', (left, right) => left <= right],
  ['>', (left, right) => left > right],
  ['>=', (left, right) => left >= right],
]);
/** MySQL may round a longer number. */
const MOST_DIGITS = 18;

const isConstant = (kind: LexemeKind, printed: string): boolean =>
  kind === 'integer' || printed === 'TRUE' || printed === 'FALSE';

/**
 * Spells a condition that is always false, as ORMs write an empty list, as 1 = 0. A server's digest cannot tell it from
 * 1 = 1. Only whole numbers and booleans are worked out, because they compare alike in every session.
 */
export class FalseConditions extends Respelling {
  private startsCondition = false;
  private followsCase = false;
  /** For each open CASE, this says whether it compares a value with what follows each WHEN. */
  private readonly comparingCases: boolean[] = [];
  private startsComparedValue = false;
  /** This many parentheses were opened at the start of the condition. */
  private opened = 0;
  /** While a BETWEEN waits for its AND, this has it and whatever was opened since. */
  private readonly unfinished: string[] = [];

  constructor(
    text: string,
    respelled: Respelled,
    sink: LexemeSink,
    private readonly dialect: Dialect,
  ) {
    super(text, respelled, sink);
  }

  add(kind: LexemeKind, printed: string, start: number, end: number): void {
    // Most tokens can neither start a condition nor end one.
    const isIdle = !this.startsCondition && this.held.length === 0 && this.unfinished.length === 0;
    if (isIdle && kind !== 'keyword' && !this.followsCase && printed !== '&&' && printed !== '||')
      return this.sink.add(kind, printed, start, end);
    const isHeld = this.mayHold(kind, printed);
    if (isHeld) this.hold({ kind, printed, start, end });
    else {
      if (this.held.length > 0) this.settle(kind, printed);
      this.sink.add(kind, printed, start, end);
    }
    this.passCase(printed);
    const isPartOfBetween = this.passBetween(printed);
    if (this.startsCondition && printed === '(') this.opened++;
    else if (this.startsCondition && printed === 'NOT') this.opened = 0;
    else {
      this.startsCondition =
        kind !== 'name' && !isPartOfBetween && STARTS_CONDITION.has(printed) && !this.isConcatenation(printed);
      if (!this.startsCondition) return;
      this.startsComparedValue = printed === 'WHEN' && this.comparingCases.at(-1) !== false;
      this.opened = 0;
    }
  }

  private isConcatenation(token: string): boolean {
    return token === '||' && this.dialect.pipesAsConcat;
  }

  private passCase(token: string): void {
    if (this.followsCase) this.comparingCases.push(token !== 'WHEN');
    else if (token === 'END') this.comparingCases.pop();
    this.followsCase = token === 'CASE';
  }

  /** Returns whether the token is the AND of a BETWEEN. */
  private passBetween(token: string): boolean {
    const { unfinished } = this;
    if (token === 'BETWEEN') unfinished.push(token);
    if (unfinished.length === 0) return false;
    const innermost = unfinished.at(-1);
    const isAnd = token === 'AND' && innermost === 'BETWEEN';
    if (token === '(' || token === 'CASE') unfinished.push(token);
    else if (isAnd || token === ')' || (token === 'END' && innermost === 'CASE')) unfinished.pop();
    return isAnd;
  }

  /** What is held is a constant, and then either a comparison with another or closing parentheses. */
  private mayHold(kind: LexemeKind, token: string): boolean {
    const { held } = this;
    if (held.length === 0) return this.startsCondition && isConstant(kind, token);
    if (COMPARISONS.has(held[1]?.printed ?? '')) return held.length === 2 && isConstant(kind, token);
    return token === ')' ? held.length <= this.opened : held.length === 1 && COMPARISONS.has(token);
  }

  protected settle(nextKind: LexemeKind, next: string): void {
    const [left, operator, right] = this.held;
    const compare = COMPARISONS.get(operator?.printed ?? '');
    const isJoined = JOINS_CONDITIONS.has(next) && !this.isConcatenation(next);
    const isWhole = isJoined || (nextKind === 'keyword' ? !CONTINUES_OPERAND.has(next) : ',);'.includes(next));
    if (!left || !isWhole) return this.release();
    if (compare) {
      const [first, second] = right ? [this.valueOf(left), this.valueOf(right)] : [];
      const isFalse = first !== undefined && second !== undefined && !compare(first, second);
      return this.release(FALSE_CONDITION, isFalse ? 3 : 0);
    }
    // Otherwise the constant could be the start of a row, as in (0, 1) = (a, b).
    const isCondition = isJoined || (!this.startsComparedValue && this.held.length > this.opened);
    this.release(FALSE_CONDITION, isCondition && this.valueOf(left) === 0n ? 1 : 0);
  }

  private valueOf(constant: Lexeme): bigint | undefined {
    if (constant.kind !== 'integer') return constant.printed === 'TRUE' ? 1n : 0n;
    const digits = this.decidingDigits(constant).replace(/^0+/, '');
    return digits.length <= MOST_DIGITS ? BigInt(digits) : undefined;
  }
}
