import { DigestReader, isValue, MORE_ROWS } from './digest-reader';
import { words } from './keywords';
import { assignments, choice, filter, rows, SequenceBuilder, type Omissions, type Pattern } from './pattern';
import { Repeats, type Copy, type Repeating } from './repeats';
import { finishCondition } from './value-tests';

export interface ParsedDigest {
  pattern: Pattern;
  /** Each entry is the first copy of a part that repeats. */
  repeating: Repeating[];
  /** The sign of a value is among the copies, because a rule does without it too. */
  copies: Copy[];
}

// These limits keep time and memory in proportion to the text. Past them, a statement can still match exactly.
const DEEPEST_NESTING = 64;
const MOST_DISTINCT_CHARACTERS = 2_000_000;

const MOST_ASSIGNMENTS = 100_000;

const DATA_STATEMENTS = words('SELECT INSERT REPLACE UPDATE DELETE WITH (');
const STARTS_QUERY = words('SELECT WITH TABLE VALUES');
const STARTS_CONDITION = words('WHERE HAVING ON');
const ENDS_CONDITION = words(`
  , ; THEN WHERE GROUP HAVING WINDOW QUALIFY ORDER LIMIT FOR LOCK INTO UNION EXCEPT INTERSECT JOIN INNER CROSS NATURAL
  STRAIGHT_JOIN ON USING SET
`);
const ENDS_BRANCH = ['UNION ALL', 'ORDER', 'LIMIT'];
const ENDS_ARM = words('WHEN ELSE');
const PRECEDES_OPERAND = words(`
  CASE THEN ELSE AND OR XOR && || NOT ! ~ = != < <= > >= <=> := + - * / % DIV MOD | & ^ << >> BETWEEN LIKE RLIKE BINARY
  INTERVAL
`);
const ENDS_ASSIGNMENT = words(', WHERE ORDER LIMIT ON AS');
/** After these, a sign belongs to the value. A digest has dropped it already wherever else that is certain. */
const PRECEDES_SIGNED_VALUE = words('= != < <= > >= <=> := THEN ELSE WHERE HAVING ON FROM FOR');
const COLUMNS_BEFORE_ROWS = /\( (?:(?:`[^`]*`|\w+|[.,]) ){0,30000}\) VALUES? \(/y;
/** These operators bind as loosely as AND and OR, so the conditions of a digest that has one are left whole. */
const LOOSE_OPERATOR = / (?:XOR|\|\||&&|:=) /;

class TooComplex extends Error {}

const never = (): boolean => false;

/** Finds the parts of a digest that may repeat or narrow. All the rest stays a plain sequence of tokens. */
class PatternParser {
  readonly repeats: Repeats;
  private readonly reader: DigestReader;
  private readonly isDataStatement: boolean;
  private readonly splitsConditions: boolean;
  private readonly hasBranches: boolean;
  private nesting = 0;

  constructor(
    private readonly digest: string,
    private readonly asReleased: boolean,
  ) {
    this.reader = new DigestReader(digest);
    this.repeats = new Repeats(this.reader, asReleased);
    this.isDataStatement = DATA_STATEMENTS.has(this.reader.token);
    this.splitsConditions = !LOOSE_OPERATOR.test(digest);
    this.hasBranches = digest.includes(' UNION ALL ');
  }

  statement(): Pattern {
    const { reader } = this;
    const built = new SequenceBuilder();
    const verb = reader.token;
    if (verb === 'INSERT' || verb === 'REPLACE') {
      this.addInserted(built);
    } else if (verb === 'UPDATE') {
      this.fill(built, () => reader.token === 'SET');
      built.addToken(reader.take());
      built.addPart(this.assignments('any'));
    } else if (this.hasBranches && (verb === 'SELECT' || verb === '(')) {
      built.addPart(this.branches());
    }
    this.fill(built, never);
    if (reader.token !== '') throw new TooComplex();
    return built.build();
  }

  /** Adds tokens up to the first that `stops`, or that closes a parenthesis opened before. */
  private fill(built: SequenceBuilder, stops: () => boolean): SequenceBuilder {
    const { reader } = this;
    const open: string[] = [];
    if (++this.nesting > DEEPEST_NESTING) throw new TooComplex();
    while (reader.token !== '' && (open.length > 0 || (reader.token !== ')' && !stops()))) {
      if (reader.start + reader.token.length - this.repeats.charactersInCopies > MOST_DISTINCT_CHARACTERS)
        throw new TooComplex();
      if ((!this.asReleased && this.skipsSign()) || (this.isDataStatement && this.addClause(built))) continue;
      const endsCase = open.at(-1) === 'CASE' && this.isEndKeyword();
      const token = reader.take();
      if (token === '(' || token === '{' || token === 'CASE') open.push(token);
      else if (token === ')' || token === '}' || endsCase) open.pop();
      built.addToken(token);
    }
    this.nesting--;
    return built;
  }

  /** Where an operand must come, END is a column's name. */
  private isEndKeyword(): boolean {
    return this.reader.token === 'END' && !PRECEDES_OPERAND.has(this.reader.previous);
  }

  private skipsSign(): boolean {
    const { reader } = this;
    const { token, start } = reader;
    if ((token !== '-' && token !== '+') || !PRECEDES_SIGNED_VALUE.has(reader.previous) || !isValue(reader.peek()))
      return false;
    reader.take();
    this.repeats.copies.push({ start, end: reader.start, isSecond: false });
    return true;
  }

  private sequence(stops: () => boolean): Pattern {
    return this.fill(new SequenceBuilder(), stops).build();
  }

  private expect(token: string): string {
    if (this.reader.token !== token) throw new TooComplex();
    return this.reader.take();
  }

  /** Adds a clause that may vary, if one starts here, and returns whether it did. */
  private addClause(built: SequenceBuilder): boolean {
    const { reader } = this;
    const { token } = reader;
    if (token === 'WHEN') {
      const isSearched = reader.previous === 'CASE';
      built.addPart(this.repeats.list('WHEN', () => this.arm(isSearched)));
    } else if (token === 'UPDATE' && reader.previous === 'KEY') {
      built.addToken(reader.take());
      built.addPart(this.assignments('none'));
    } else if (STARTS_CONDITION.has(token) && this.splitsConditions && reader.peek() !== 'DUPLICATE') {
      built.addToken(reader.take());
      built.addPart(filter(this.condition()));
    } else if (token === 'LIMIT' && isValue(reader.peek())) {
      built.addToken(reader.take());
      built.addPart(this.limit());
    } else if (token === 'IN' && reader.peek() === '(') {
      built.addToken(reader.take());
      this.addInList(built);
    } else if (token === '(' && this.hasBranches && ['SELECT', '('].includes(reader.peek())) {
      built.addToken(reader.take());
      built.addPart(this.branches());
      this.fill(built, never).addToken(this.expect(')'));
    } else {
      return false;
    }
    return true;
  }

  private endsCondition(): boolean {
    const { token } = this.reader;
    const isOuterJoin = (token === 'LEFT' || token === 'RIGHT') && !this.reader.peek().startsWith('(');
    return ENDS_CONDITION.has(token) || token === 'UNION ALL' || isOuterJoin;
  }

  private condition(): Pattern {
    if (!this.splitsConditions) return this.sequence(() => this.endsCondition());
    if (++this.nesting > DEEPEST_NESTING) throw new TooComplex();
    const pattern = this.repeats.list('OR', () => this.repeats.list('AND', () => this.term()));
    this.nesting--;
    return pattern;
  }

  /** Reads one operand of AND or OR. Parentheses around all of it are dropped, since the pattern shows the nesting. */
  private term(): Pattern {
    const { reader } = this;
    const built = new SequenceBuilder();
    let openBetweens = 0;
    const endsTerm = (): boolean => {
      if (reader.token === 'BETWEEN') openBetweens++;
      if (reader.token === 'AND') return openBetweens-- === 0;
      return reader.token === 'OR' || this.endsCondition();
    };
    if (reader.token === 'NOT') built.addToken(reader.take());
    if (reader.token === '(' && !STARTS_QUERY.has(reader.peek())) {
      built.addToken(reader.take());
      const inner = this.condition();
      const isWhole = built.pieces.length === 1 && (reader.token as string) === ')';
      built.addPart(inner);
      this.fill(built, never).addToken(this.expect(')'));
      if (isWhole && (['', ')', 'AND', 'OR'].includes(reader.token) || this.endsCondition())) return inner;
    }
    return finishCondition(this.fill(built, endsTerm));
  }

  private branches(): Pattern {
    const branch = (): Pattern => this.sequence(() => ENDS_BRANCH.includes(this.reader.token));
    return this.repeats.list('UNION ALL', branch);
  }

  /** Unless the CASE is a searched one, WHEN is followed by a value to compare with. */
  private arm(isSearched: boolean): Pattern {
    const built = new SequenceBuilder();
    built.addToken(this.expect('WHEN'));
    built.addPart(isSearched ? filter(this.condition()) : this.condition());
    built.addToken(this.expect('THEN'));
    return this.fill(built, () => ENDS_ARM.has(this.reader.token) || this.isEndKeyword()).build();
  }

  /** A limit is the same with an offset, in either spelling, as without. */
  private limit(): Pattern {
    const { reader } = this;
    if (reader.take() !== '?') return choice('limit', true);
    const hasOffset = reader.token === 'OFFSET' && reader.peek() === '?';
    if (hasOffset) {
      reader.take();
      reader.take();
    }
    return choice('limit', hasOffset || !this.asReleased);
  }

  private addInList(built: SequenceBuilder): void {
    const { reader } = this;
    reader.take();
    const element = (): Pattern =>
      reader.token.endsWith(MORE_ROWS) ? this.row().build() : this.sequence(() => reader.token === ',');
    const elements = STARTS_QUERY.has(reader.token) ? this.sequence(never) : this.repeats.list(',', element);
    this.expect(')');
    const each = elements.kind === 'list' ? elements.items.map(({ pattern }) => pattern) : [elements];
    if (each.every(({ identity }) => isValue(identity))) built.addToken('(...)');
    else built.addPart(elements);
  }

  /** Adds an INSERT or REPLACE, up to the end of its rows or assignments. */
  private addInserted(built: SequenceBuilder): void {
    const { reader } = this;
    this.fill(built, () => this.startsColumns() || this.startsRows() || ['SELECT', 'SET'].includes(reader.token));
    const columns = this.startsColumns() ? this.columns() : undefined;
    if (this.startsRows()) {
      built.addToken(reader.take());
      built.addPart(this.rows(columns));
    } else if (columns) {
      throw new TooComplex();
    } else if (reader.token === 'SET') {
      built.addToken(reader.take());
      built.addPart(this.assignments('values'));
    }
  }

  private startsColumns(): boolean {
    const { token, previous, start } = this.reader;
    COLUMNS_BEFORE_ROWS.lastIndex = start;
    return token === '(' && previous !== 'PARTITION' && COLUMNS_BEFORE_ROWS.test(this.digest);
  }

  private columns(): string[] {
    const { reader } = this;
    const columns: string[] = [];
    reader.take();
    while (reader.token !== ')') {
      const { start } = reader;
      while (!['', ',', ')'].includes(reader.token)) reader.take();
      columns.push(this.digest.slice(start, reader.previousEnd));
      if (reader.token !== ')') this.expect(',');
    }
    reader.take();
    return columns;
  }

  private startsRows(): boolean {
    const { token, previous } = this.reader;
    // VALUE can also be a table's name.
    const isKeyword = token === 'VALUES' || (token === 'VALUE' && /[`)]$/.test(previous));
    return isKeyword && this.reader.peek().startsWith('(');
  }

  private row(): SequenceBuilder {
    const { reader } = this;
    const built = new SequenceBuilder();
    const opening = reader.take();
    built.addToken(opening.replace(MORE_ROWS, ''));
    if (opening === '(') this.fill(built, never).addToken(this.expect(')'));
    return built;
  }

  private rows(columns: string[] | undefined): Pattern {
    const { reader, repeats } = this;
    const { start } = reader;
    const forms = new Map<string, string[]>();
    let count = 0;
    let row = new SequenceBuilder();
    const readNext = (): Pattern => {
      if (count > 0) reader.take();
      row = this.row();
      return row.build();
    };
    do {
      const { identity } = repeats.item(readNext, (next) => (forms.has(next.identity) ? count : 0));
      if (!forms.has(identity)) forms.set(identity, row.tokens);
      count += reader.previous.endsWith(MORE_ROWS) ? 2 : 1;
    } while (reader.token === ',' && reader.peek().startsWith('('));
    if (count > 1) repeats.repeating.push({ start, end: reader.previousEnd, separator: ',' });
    return rows(columns, forms, count > 1);
  }

  private assignments(mayOmit: Omissions): Pattern {
    const { reader } = this;
    const assignment = (): Pattern => this.sequence(() => ENDS_ASSIGNMENT.has(reader.token));
    const items = [assignment()];
    while (reader.token === ',') {
      if (items.length > MOST_ASSIGNMENTS) throw new TooComplex();
      reader.take();
      items.push(assignment());
    }
    return assignments(items, mayOmit);
  }
}

/**
 * A digest that is malformed, too deep or too varied has no pattern, and can only match exactly. With `asReleased`, the
 * copies are those that release 0.2.0 found: only neighbours, with the same order, signs and offsets.
 */
export function parsePattern(digest: string, asReleased = false): ParsedDigest | undefined {
  if (digest.includes('\0')) return undefined;
  const parser = new PatternParser(digest, asReleased);
  try {
    return { pattern: parser.statement(), repeating: parser.repeats.repeating, copies: parser.repeats.copies };
  } catch (error) {
    if (error instanceof TooComplex) return undefined;
    throw error;
  }
}
