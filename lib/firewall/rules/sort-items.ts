import { words } from './keywords';
import type { LexemeKind } from './lexer';
import { CONTINUES_OPERAND, Respelling } from './respelling';

const STARTS_LIST = words('ORDER GROUP PARTITION');
const ENDS_LIST = words('LIMIT HAVING WINDOW QUALIFY INTO FOR LOCK UNION EXCEPT INTERSECT ON ROWS RANGE');
const CONTINUES_ITEM = new Set([...CONTINUES_OPERAND, 'AND', 'OR', 'XOR']);
const CONSTANTS = words('? NULL TRUE FALSE');
const STANDS_BEFORE_CONSTANT = words('( + -');
const LARGEST_POSITION = 2n ** 63n - 1n;

export function endsSortItem(kind: LexemeKind, printed: string): boolean {
  return kind === 'keyword' ? !CONTINUES_ITEM.has(printed) : ',);'.includes(printed);
}

/** Returns the digits as a column's position, if they can be one. */
export function positionOf(given: string): string | undefined {
  const digits = given.replace(/^0+/, '');
  const fits = digits.length <= String(LARGEST_POSITION).length && BigInt(digits) <= LARGEST_POSITION;
  return fits && digits !== '' ? digits : undefined;
}

/** Follows the lists of ORDER BY, GROUP BY and PARTITION BY, in which a number by itself is a column's position. */
export class SortLists {
  private depth = 0;
  /** The open lists are at these depths of parentheses, innermost last. */
  private readonly depths: number[] = [];
  private previous = '';
  private followsByRollup = false;

  /** Until a list is open, only keywords need to be passed. */
  get isAnyOpen(): boolean {
    return this.depths.length > 0;
  }

  get isInside(): boolean {
    return this.isAnyOpen && this.depths.at(-1) === this.depth;
  }

  pass(token: string): void {
    if (token === '(') {
      this.depth++;
      if (this.followsByRollup) this.depths.push(this.depth);
    } else if (token === ')') {
      if (this.isInside) this.depths.pop();
      this.depth--;
    } else if (this.isInside) {
      if (ENDS_LIST.has(token) || token === ';') this.depths.pop();
    } else if (token === 'BY' && STARTS_LIST.has(this.previous)) {
      this.depths.push(this.depth);
    }
    this.followsByRollup = this.previous === 'BY' && (token === 'ROLLUP' || token === 'CUBE');
    this.previous = token;
  }
}

/**
 * Spells a column's position as its number, and any other constant that is sorted by as NULL. A server's digest has
 * a ? for both on 8.0 and 8.4, and on any version if the position is in parentheses or follows a value.
 */
export class SortItems extends Respelling {
  private readonly lists = new SortLists();
  private startsItem = false;
  private previous = '';
  /** The item before the present one ended with this token. */
  private beforeComma = '';
  private openParentheses = 0;
  private hasConstant = false;

  add(kind: LexemeKind, printed: string, start: number, end: number): void {
    if (kind !== 'keyword' && !this.lists.isAnyOpen) return this.sink.add(kind, printed, start, end);
    const isHeld = this.startsItem && this.mayHold(printed);
    if (isHeld) this.hold({ kind, printed, start, end });
    else {
      if (this.startsItem) this.settle(kind, printed);
      this.sink.add(kind, printed, start, end);
    }
    this.lists.pass(printed);
    if (!isHeld && this.lists.isInside && (printed === 'BY' || printed === ',' || printed === '(')) {
      this.startsItem = true;
      this.beforeComma = printed === ',' ? this.previous : '';
    }
    this.previous = printed;
  }

  /** The start of an item is held for as long as it is one constant, with signs and parentheses around it. */
  private mayHold(token: string): boolean {
    if (this.hasConstant) {
      const closes = token === ')' && this.openParentheses > 0;
      if (closes) this.openParentheses--;
      return closes;
    }
    if (token === '(') this.openParentheses++;
    this.hasConstant = CONSTANTS.has(token);
    return this.hasConstant || STANDS_BEFORE_CONSTANT.has(token);
  }

  protected settle(nextKind: LexemeKind, next: string): void {
    const { held, beforeComma } = this;
    const isConstant = this.hasConstant && this.openParentheses === 0;
    const isEnclosed = held.at(-1)?.printed === ')';
    const joinsItemBefore = isEnclosed ? beforeComma === ')' : CONSTANTS.has(beforeComma);
    this.startsItem = this.hasConstant = false;
    this.openParentheses = 0;
    if (isConstant && endsSortItem(nextKind, next)) this.release(this.heldPosition(isEnclosed) ?? 'NULL', held.length);
    // As a list of values, the two items would stand for any number of positions between them.
    else if (isConstant && joinsItemBefore) this.release(isEnclosed ? '+ (?)' : '+ ?', held.length);
    else this.release();
  }

  private heldPosition(isEnclosed: boolean): string | undefined {
    const integer = this.held.find(({ kind }) => kind === 'integer');
    const isNegated = this.held.some(({ printed }) => printed === '-');
    const position = integer && !isNegated ? positionOf(this.decidingDigits(integer)) : undefined;
    return position && isEnclosed ? `( ${position} )` : position;
  }
}
