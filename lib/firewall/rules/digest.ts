import { isSpace, UnreadableError } from './characters';
import type { Dialect } from './dialect';
import { isValue, MORE_ROWS } from './digest-reader';
import { words } from './keywords';
import { lex, type LexemeKind, type LexemeSink } from './lexer';

export interface DigestedStatement {
  /** The digest is the same text as MySQL's own, but is never cut short. */
  digest: string;
  text: string;
}

/** A sign before a number is part of the value only after one of these tokens. The list is MySQL's, with its gaps. */
const TAKES_SIGNED_VALUE = words(`
  ( , EVERY AT STARTS ENDS DEFAULT RETURN IF ELSEIF CASE WHEN WHILE UNTIL SELECT OR || XOR AND && NOT BETWEEN LIKE
  RLIKE | & << >> + - INTERVAL * / % DIV MOD ^
`);
const TAKES_SIGNED_VALUE_LATELY = words('= != < <= > >= <=> THEN ELSE');

/** After one of these NULL is a value. Elsewhere it is a keyword, as in IS NULL or a column's NOT NULL. */
const TAKES_OPERAND = new Set([
  ...TAKES_SIGNED_VALUE,
  ...TAKES_SIGNED_VALUE_LATELY,
  ...words(`
    := ! ~ : ALL DISTINCTROW HIGH_PRIORITY STRAIGHT_JOIN SQL_SMALL_RESULT SQL_BIG_RESULT
    SQL_BUFFER_RESULT SQL_NO_CACHE SQL_CALC_FOUND_ROWS */ WHERE HAVING QUALIFY ON BY DO BINARY ESCAPE FROM
    FOR IN BOTH LEADING TRAILING KILL BEFORE
  `),
]);

const STARTS_POSITION_LIST = words('ORDER GROUP PARTITION');
const ENDS_POSITION_LIST = words('LIMIT HAVING WINDOW QUALIFY INTO FOR LOCK UNION EXCEPT INTERSECT ON ROWS RANGE');
const CONTINUES_EXPRESSION = words('AND OR XOR IS IN NOT ! LIKE RLIKE BETWEEN DIV MOD COLLATE MEMBER SOUNDS');
const LARGEST_POSITION = 2n ** 63n - 1n;

/** The number is limited, because each statement takes far more memory than its few bytes of text. */
const MOST_STATEMENTS = 200_000;

/** No reduction looks further back than this, so a long statement's earlier tokens are kept as plain text. */
const TOKENS_IN_REACH = 64;
const TOKENS_BEFORE_JOINING = 4096;

/** Builds each statement's digest from its tokens, reducing values and lists of values as MySQL does. */
class Digester implements LexemeSink {
  readonly statements: DigestedStatement[] = [];
  private statementStart = 0;
  private joined = '';
  private tokens: string[] = [];
  private hasAtSign = false;
  private depth = 0;
  /** At these depths of parentheses, innermost last, a number by itself is a column's position. */
  private positionLists: number[] = [];
  /** This is the number just added, which the next token may yet show to be a position. */
  private possiblePosition: string | undefined;

  constructor(
    private readonly text: string,
    private readonly dialect: Dialect,
  ) {}

  private last(back = 1): string {
    return this.tokens[this.tokens.length - back] ?? '';
  }

  private replaceLast(count: number, token: string): void {
    this.tokens.length -= count;
    this.tokens.push(token);
  }

  add(kind: LexemeKind, printed: string, start: number, end: number): void {
    if (this.possiblePosition !== undefined) {
      const endsItem = kind === 'keyword' ? !CONTINUES_EXPRESSION.has(printed) : ',);'.includes(printed);
      this.settlePosition(this.possiblePosition, endsItem);
    }
    if (printed === '?') this.addValue(kind, start, end);
    else if (kind === 'keyword') this.addKeyword(printed);
    else if (kind === 'name') this.tokens.push(printed);
    else if (printed === ';') this.endStatement(start);
    else this.addSymbol(kind, printed);
    if (this.tokens.length > TOKENS_BEFORE_JOINING)
      this.joined += this.print(this.tokens.splice(0, this.tokens.length - TOKENS_IN_REACH), true);
  }

  private addValue(kind: LexemeKind, start: number, end: number): void {
    let isNegated = false;
    if (kind !== 'string' && kind !== 'at-name' && kind !== 'hint') {
      while (this.endsWithSign()) if (this.tokens.pop() === '-') isNegated = true;
    }
    if (kind === 'integer' && !isNegated && this.startsPositionItem()) {
      const digits = this.text.slice(start, end).replace(/^0+/, '');
      if (digits.length <= String(LARGEST_POSITION).length) this.possiblePosition = digits;
    }
    this.pushValue();
  }

  private pushValue(): void {
    if (this.last() === ',' && isValue(this.last(2))) this.replaceLast(2, '?, ...');
    else this.tokens.push('?');
  }

  private endsWithSign(): boolean {
    if (this.last() !== '-' && this.last() !== '+') return false;
    const before = this.last(2);
    if (TAKES_SIGNED_VALUE_LATELY.has(before)) return this.dialect.joinsComparedSigns;
    return TAKES_SIGNED_VALUE.has(before) && !(before === '||' && this.dialect.pipesAsConcat);
  }

  private startsPositionItem(): boolean {
    const inList = this.positionLists.at(-1) === this.depth;
    return inList && this.dialect.keepsColumnPositions && ['BY', ',', '('].includes(this.last());
  }

  private settlePosition(digits: string, endsItem: boolean): void {
    const position = BigInt(digits);
    this.possiblePosition = undefined;
    if (endsItem && this.last() === '?' && position > 0 && position <= LARGEST_POSITION)
      this.replaceLast(1, String(position));
  }

  private addKeyword(word: string): void {
    if (word === 'NULL' && this.expectsOperand()) return this.pushValue();
    const inList = this.positionLists.at(-1) === this.depth;
    if (word === 'BY' && !inList && STARTS_POSITION_LIST.has(this.last())) this.positionLists.push(this.depth);
    if (inList && ENDS_POSITION_LIST.has(word)) this.positionLists.pop();
    this.tokens.push(word);
  }

  private expectsOperand(): boolean {
    // These words can be operators, but also occur in IS NOT NULL and in a column's definition.
    const isAmbiguous = ['NOT', '!', 'BINARY'].includes(this.last());
    return TAKES_OPERAND.has(this.last(isAmbiguous ? 2 : 1)) && !(isAmbiguous && this.last(2) === 'BINARY');
  }

  private addSymbol(kind: LexemeKind, symbol: string): void {
    if (symbol === ')') return this.closeParenthesis();
    if (symbol === '(') {
      this.depth++;
      if (this.last(2) === 'BY' && /^(ROLLUP|CUBE)$/.test(this.last())) this.positionLists.push(this.depth);
    }
    this.hasAtSign ||= symbol === '@';
    // In a hint, a table and its query block are written without spaces.
    if (symbol === '@' && kind === 'hint' && this.last().endsWith('`')) this.replaceLast(1, `${this.last()}@`);
    else this.tokens.push(symbol);
  }

  private closeParenthesis(): void {
    if (this.positionLists.at(-1) === this.depth) this.positionLists.pop();
    this.depth--;
    if (this.last(2) !== '(' || !isValue(this.last())) return void this.tokens.push(')');
    const row = this.last() === '?' ? '(?)' : '(...)';
    this.tokens.length -= 2;
    if (this.last() === ',' && this.last(2).startsWith(row)) this.replaceLast(2, row + MORE_ROWS);
    else if (this.last() === 'IN') this.replaceLast(1, 'IN (...)');
    else this.tokens.push(row);
  }

  /** A space follows every token but an @ and the statement's last. */
  private print(tokens: string[], moreFollow: boolean): string {
    const text = this.hasAtSign
      ? tokens.map((token) => (token.endsWith('@') ? token : `${token} `)).join('')
      : `${tokens.join(' ')} `;
    return moreFollow ? text : text.trimEnd();
  }

  endStatement(end: number): void {
    if (this.possiblePosition !== undefined) this.settlePosition(this.possiblePosition, true);
    const isEmpty = this.tokens.length === 0;
    if (isEmpty && end < this.text.length) throw new UnreadableError('An empty statement');
    if (this.statements.length >= MOST_STATEMENTS)
      throw new UnreadableError('More than 200,000 statements in one command');
    const digest = this.joined + this.print(this.tokens, false);
    if (!isEmpty) this.statements.push({ digest, text: this.text.slice(this.statementStart, end) });
    this.statementStart = end + 1;
    this.joined = '';
    this.tokens = [];
    this.depth = 0;
    this.positionLists = [];
  }
}

/** MySQL drops semicolons and spaces from the end of a command before it reads it. */
function withoutEnding(text: string): string {
  let end = text.length;
  while (end > 0 && (text[end - 1] === ';' || isSpace(text.charCodeAt(end - 1)))) end--;
  return text.slice(0, end);
}

/**
 * Digests each part of a command between semicolons, in linear time, or throws UnreadableError. MySQL is not asked,
 * because it would cut a long digest short and log the values.
 */
export function digestStatements(bytes: string, dialect: Dialect, prepared: boolean): DigestedStatement[] {
  const text = withoutEnding(bytes);
  const digester = new Digester(text, dialect);
  lex(text, dialect, prepared, digester);
  digester.endStatement(text.length);
  return digester.statements;
}
