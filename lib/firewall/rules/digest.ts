import { isSpace, UnreadableError } from './characters';
import type { Dialect, ServerSyntax } from './dialect';
import { isValue, MORE_ROWS } from './digest-reader';
import { FalseConditions } from './false-conditions';
import { KeywordNames } from './keyword-names';
import { LATE_KEYWORDS, words } from './keywords';
import { lex, type LexemeKind, type LexemeSink } from './lexer';
import { Respelled } from './respelling';
import { endsSortItem, positionOf, SortItems, SortLists } from './sort-items';

export interface DigestedStatement {
  /** The digest is never cut short. */
  digest: string;
  text: string;
}

/** These are the ways in which servers differ when they print a digest. */
export interface ServerSpelling extends Omit<ServerSyntax, 'version'> {
  /** The server is older than the keywords that name this statement's tables, and so prints them as names. */
  predatesKeywords?: boolean;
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
  private sortLists = new SortLists();
  /** This is the number just added, which the next token may yet show to be a position. */
  private possiblePosition: string | undefined;

  constructor(
    private readonly text: string,
    private readonly dialect: Dialect,
    private readonly spelling: ServerSpelling,
  ) {}

  private last(back = 1): string {
    return this.tokens[this.tokens.length - back] ?? '';
  }

  private replaceLast(count: number, token: string): void {
    for (let left = count; left > 0; left--) this.tokens.pop();
    this.tokens.push(token);
  }

  add(kind: LexemeKind, printed: string, start: number, end: number): void {
    if (this.possiblePosition !== undefined) this.settlePosition(this.possiblePosition, endsSortItem(kind, printed));
    if (this.spelling.keepsColumnPositions) this.sortLists.pass(printed);
    if (kind === 'name') this.tokens.push(printed);
    else if (printed === '?') this.addValue(kind, start, end);
    else if (kind === 'keyword' && printed === 'NULL' && this.expectsOperand()) this.pushValue();
    else if (kind === 'keyword' || kind === 'respelled') this.tokens.push(printed);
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
    if (kind === 'integer' && !isNegated && this.sortLists.isInside && ['BY', ',', '('].includes(this.last()))
      this.possiblePosition = positionOf(this.text.slice(start, end));
    this.pushValue();
  }

  private pushValue(): void {
    if (this.last() === ',' && isValue(this.last(2))) this.replaceLast(2, '?, ...');
    else this.tokens.push('?');
  }

  private endsWithSign(): boolean {
    if (this.last() !== '-' && this.last() !== '+') return false;
    const before = this.last(2);
    if (TAKES_SIGNED_VALUE_LATELY.has(before)) return this.spelling.joinsComparedSigns;
    return TAKES_SIGNED_VALUE.has(before) && !(before === '||' && this.dialect.pipesAsConcat);
  }

  private settlePosition(position: string, endsItem: boolean): void {
    this.possiblePosition = undefined;
    if (endsItem && this.last() === '?') this.replaceLast(1, position);
  }

  private expectsOperand(): boolean {
    // These words can be operators, but also occur in IS NOT NULL and in a column's definition.
    const isAmbiguous = ['NOT', '!', 'BINARY'].includes(this.last());
    return TAKES_OPERAND.has(this.last(isAmbiguous ? 2 : 1)) && !(isAmbiguous && this.last(2) === 'BINARY');
  }

  private addSymbol(kind: LexemeKind, symbol: string): void {
    if (symbol === ')') return this.closeParenthesis();
    this.hasAtSign ||= symbol === '@';
    // In a hint, a table and its query block are written without spaces.
    if (symbol === '@' && kind === 'hint' && this.last().endsWith('`')) this.replaceLast(1, `${this.last()}@`);
    else this.tokens.push(symbol);
  }

  private closeParenthesis(): void {
    if (this.last(2) !== '(' || !isValue(this.last())) return void this.tokens.push(')');
    const row = this.last() === '?' ? '(?)' : '(...)';
    this.tokens.length -= 2;
    if (this.last() === ',' && this.last(2).startsWith(row)) this.replaceLast(2, row + MORE_ROWS);
    else if (this.last() === 'IN') this.replaceLast(1, 'IN (...)');
    else this.tokens.push(row);
  }

  /** A space follows every token but an @ and the statement's last. */
  private print(tokens: string[], moreFollow: boolean): string {
    if (!this.hasAtSign) return moreFollow ? `${tokens.join(' ')} ` : tokens.join(' ');
    const text = tokens.map((token) => (token.endsWith('@') ? token : `${token} `)).join('');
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
    this.sortLists = new SortLists();
  }
}

/** MySQL drops semicolons and spaces from the end of a command before it reads it. */
function withoutEnding(text: string): string {
  let end = text.length;
  while (end > 0 && (text[end - 1] === ';' || isSpace(text.charCodeAt(end - 1)))) end--;
  return text.slice(0, end);
}

/** Sort positions are kept by a respelling, and a sign is kept because an exact profile may depend on it. */
const OWN_SPELLING: ServerSpelling = { keepsColumnPositions: false, joinsComparedSigns: false };

/**
 * Digests each part of a command between semicolons, in linear time, or throws UnreadableError. MySQL is not asked,
 * because it would cut a long digest short and log the values.
 *
 * The digests are the same on every version. They are MySQL's own, except where that hides which table is read, how
 * rows are sorted, or that a condition is always false. There they are spelled as no server would spell them, so
 * a stored rule shows by itself whether it has the server's wider meaning.
 */
export function digestStatements(
  bytes: string,
  dialect: Dialect,
  prepared: boolean,
): { statements: DigestedStatement[]; respelled: Respelled } {
  const text = withoutEnding(bytes);
  const respelled = new Respelled();
  const digester = new Digester(text, dialect, OWN_SPELLING);
  const sortItems = new SortItems(text, respelled, digester);
  const conditions = new FalseConditions(text, respelled, sortItems, dialect);
  const names = new KeywordNames(text, respelled, conditions);
  lex(text, dialect, prepared, names);
  for (const respelling of [names, conditions, sortItems]) respelling.finish();
  digester.endStatement(text.length);
  return { statements: digester.statements, respelled };
}

/** Returns the digest that such a server gives to one readable statement. */
export function digestAsServer(bytes: string, dialect: Dialect, spelling: ServerSpelling): string {
  const text = withoutEnding(bytes);
  const digester = new Digester(text, dialect, spelling);
  const names = spelling.predatesKeywords
    ? new KeywordNames(text, new Respelled(), digester, LATE_KEYWORDS)
    : undefined;
  lex(text, dialect, true, names ?? digester);
  names?.finish();
  digester.endStatement(text.length);
  return digester.statements.map(({ digest }) => digest).join(' ; ');
}
