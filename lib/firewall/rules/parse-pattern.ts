import { lastOf } from '@/lib/base/util/lists';
import { DigestReader, isValue, MORE_ROWS } from './digest-reader';
import { words } from './keywords';
import { assignments, choice, list, rows, SequenceBuilder, type ListItem, type Pattern } from './pattern';

export interface Span {
  start: number;
  end: number;
}

export interface Repeating extends Span {
  separator: string;
}

/** A copy is a repetition of a part, with the separator before it. The second copy proves that the part repeats. */
export interface Copy extends Span {
  isSecond: boolean;
}

export interface ParsedDigest {
  pattern: Pattern;
  /** Each entry is the first copy of a part that repeats. */
  repeating: Repeating[];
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
const ENDS_ARM = words('WHEN ELSE END');
const ENDS_ASSIGNMENT = words(', WHERE ORDER LIMIT');
/** These operators bind as loosely as AND and OR, so the conditions of a digest that has one are left whole. */
const LOOSE_OPERATOR = / (?:XOR|\|\||&&|:=) /;
const ONE_VALUE_TESTS = [
  { label: 'is one of', tokens: ['IN', '(...)'], isWide: true },
  { label: 'is one of', tokens: ['=', '?'], isWide: false },
  { label: 'is none of', tokens: ['NOT', 'IN', '(...)'], isWide: true },
  { label: 'is none of', tokens: ['!=', '?'], isWide: false },
];

class TooComplex extends Error {}

const never = (): boolean => false;

function isColumn(pieces: (string | Pattern)[]): boolean {
  const isPart = (piece: string | Pattern, index: number): boolean =>
    typeof piece === 'string' && (index % 2 === 1 ? piece === '.' : /^[`A-Z]/.test(piece));
  return pieces.length % 2 === 1 && pieces.every(isPart);
}

/** Finds the parts of a digest that may repeat or narrow. All the rest stays a plain sequence of tokens. */
class PatternParser {
  readonly repeating: Repeating[] = [];
  readonly copies: Copy[] = [];
  private readonly reader: DigestReader;
  private readonly isDataStatement: boolean;
  private readonly splitsConditions: boolean;
  private readonly hasBranches: boolean;
  private nesting = 0;
  private charactersInCopies = 0;

  constructor(digest: string) {
    this.reader = new DigestReader(digest);
    this.isDataStatement = DATA_STATEMENTS.has(this.reader.token);
    this.splitsConditions = !LOOSE_OPERATOR.test(digest);
    this.hasBranches = digest.includes(' UNION ALL ');
  }

  statement(): Pattern {
    const { reader } = this;
    const built = new SequenceBuilder();
    const verb = reader.token;
    if (verb === 'INSERT' || verb === 'REPLACE') {
      this.fill(built, () => this.startsRows() || ['SELECT', 'SET'].includes(reader.token));
      if (this.startsRows()) {
        built.addToken(reader.take());
        built.addPart(this.rows());
      }
    } else if (verb === 'UPDATE') {
      this.fill(built, () => reader.token === 'SET');
      built.addToken(reader.take());
      built.addPart(this.assignments());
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
      if (reader.start + reader.token.length - this.charactersInCopies > MOST_DISTINCT_CHARACTERS)
        throw new TooComplex();
      if (this.isDataStatement && this.addClause(built)) continue;
      const token = reader.take();
      if (token === '(' || token === 'CASE') open.push(token);
      else if (token === ')' || (token === 'END' && open.at(-1) === 'CASE')) open.pop();
      built.addToken(token);
    }
    this.nesting--;
    return built;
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
      built.addPart(
        list(
          'WHEN',
          this.items('', () => this.arm()),
        ),
      );
    } else if (STARTS_CONDITION.has(token) && this.splitsConditions && reader.peek() !== 'DUPLICATE') {
      built.addToken(reader.take());
      built.addPart(this.condition());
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

  /** Reads one item and any separator before it, and records them as a copy if `isCopy` says so. */
  private item(read: () => Pattern, isCopy: (pattern: Pattern) => boolean, isSecond: boolean): Pattern {
    const { reader, repeating, copies } = this;
    const from = reader.previousEnd;
    const before = {
      repeating: repeating.length,
      copies: copies.length,
      distinctCharacters: from - this.charactersInCopies,
    };
    const pattern = read();
    if (!isCopy(pattern)) return pattern;
    this.charactersInCopies = reader.previousEnd - before.distinctCharacters;
    repeating.length = before.repeating;
    if (!isSecond) copies.length = before.copies;
    const previous = copies.at(-1);
    if (previous?.end === from && !previous.isSecond && !isSecond) previous.end = reader.previousEnd;
    else copies.push({ start: from, end: reader.previousEnd, isSecond });
    return pattern;
  }

  /** Reads items between separators, and folds equal neighbours into one that repeats. CASE arms have no separator. */
  private items(separator: string, read: () => Pattern): ListItem[] {
    const { reader } = this;
    const items: ListItem[] = [];
    let firstCopy: Span | undefined;
    do {
      const previous = items.at(-1);
      let { start } = reader;
      const readNext = (): Pattern => {
        if (previous && separator) reader.take();
        start = reader.start;
        return read();
      };
      const isCopy = (pattern: Pattern): boolean => pattern.identity === previous?.pattern.identity;
      const pattern = this.item(readNext, isCopy, !previous?.repeats);
      if (previous && firstCopy && isCopy(pattern)) {
        if (!previous.repeats) this.repeating.push({ ...firstCopy, separator });
        previous.repeats = true;
      } else {
        firstCopy = { start, end: reader.previousEnd };
        items.push({ pattern, repeats: false });
      }
      if (separator === ',' && reader.previous.endsWith(MORE_ROWS)) lastOf(items).repeats = true;
    } while (reader.token === (separator || 'WHEN'));
    return items;
  }

  private endsCondition(): boolean {
    const { token } = this.reader;
    const isOuterJoin = (token === 'LEFT' || token === 'RIGHT') && !this.reader.peek().startsWith('(');
    return ENDS_CONDITION.has(token) || token === 'UNION ALL' || isOuterJoin;
  }

  private condition(): Pattern {
    if (!this.splitsConditions) return this.sequence(() => this.endsCondition());
    if (++this.nesting > DEEPEST_NESTING) throw new TooComplex();
    const conjunction = (): Pattern =>
      list(
        'AND',
        this.items('AND', () => this.term()),
      );
    const pattern = list('OR', this.items('OR', conjunction));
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
    const { pieces } = this.fill(built, endsTerm);
    const test = ONE_VALUE_TESTS.find(
      ({ tokens }) =>
        tokens.every((token, index) => pieces.at(index - tokens.length) === token) &&
        isColumn(pieces.slice(pieces[0] === 'NOT' ? 1 : 0, -tokens.length)),
    );
    if (test) pieces.splice(-test.tokens.length, test.tokens.length, choice(test.label, test.isWide));
    return built.build();
  }

  private branches(): Pattern {
    const branch = (): Pattern => this.sequence(() => ENDS_BRANCH.includes(this.reader.token));
    return list('UNION ALL', this.items('UNION ALL', branch));
  }

  private arm(): Pattern {
    const built = new SequenceBuilder();
    built.addToken(this.expect('WHEN'));
    built.addPart(this.condition());
    built.addToken(this.expect('THEN'));
    return this.fill(built, () => ENDS_ARM.has(this.reader.token)).build();
  }

  private limit(): Pattern {
    const { reader } = this;
    if (reader.take() === '?, ...') return choice('limit', true);
    const hasOffset = reader.token === 'OFFSET' && reader.peek() === '?';
    if (hasOffset) {
      reader.take();
      reader.take();
    }
    return choice('limit', hasOffset);
  }

  private addInList(built: SequenceBuilder): void {
    const { reader } = this;
    reader.take();
    const element = (): Pattern =>
      reader.token.endsWith(MORE_ROWS) ? this.row() : this.sequence(() => reader.token === ',');
    const items = STARTS_QUERY.has(reader.token)
      ? [{ pattern: this.sequence(never), repeats: false }]
      : this.items(',', element);
    this.expect(')');
    if (items.every(({ pattern }) => isValue(pattern.identity))) built.addToken('(...)');
    else built.addPart(list(',', items));
  }

  private startsRows(): boolean {
    const { token, previous } = this.reader;
    // VALUE can also be a table's name.
    const isKeyword = token === 'VALUES' || (token === 'VALUE' && /[`)]$/.test(previous));
    return isKeyword && this.reader.peek().startsWith('(');
  }

  private row(): Pattern {
    const { reader } = this;
    const built = new SequenceBuilder();
    const opening = reader.take();
    built.addToken(opening.replace(MORE_ROWS, ''));
    if (opening === '(') this.fill(built, never).addToken(this.expect(')'));
    return built.build();
  }

  private rows(): Pattern {
    const { reader } = this;
    const { start } = reader;
    const forms = new Set<string>();
    const isCopy = (row: Pattern): boolean => forms.has(row.identity);
    let count = 0;
    const readNext = (): Pattern => {
      if (count > 0) reader.take();
      return this.row();
    };
    do {
      forms.add(this.item(readNext, isCopy, count === 1).identity);
      count += reader.previous.endsWith(MORE_ROWS) ? 2 : 1;
    } while (reader.token === ',' && reader.peek().startsWith('('));
    if (count > 1) this.repeating.push({ start, end: reader.previousEnd, separator: ',' });
    return rows(forms, count > 1);
  }

  private assignments(): Pattern {
    const { reader } = this;
    const assignment = (): Pattern => this.sequence(() => ENDS_ASSIGNMENT.has(reader.token));
    const items = [assignment()];
    while (reader.token === ',') {
      if (items.length > MOST_ASSIGNMENTS) throw new TooComplex();
      reader.take();
      items.push(assignment());
    }
    return assignments(items);
  }
}

/** A digest that is malformed, too deep or too varied has no pattern, and can only match exactly. */
export function parsePattern(digest: string): ParsedDigest | undefined {
  if (digest.includes('\0')) return undefined;
  const parser = new PatternParser(digest);
  try {
    return { pattern: parser.statement(), repeating: parser.repeating, copies: parser.copies };
  } catch (error) {
    if (error instanceof TooComplex) return undefined;
    throw error;
  }
}
