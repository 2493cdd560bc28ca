import { depthChange, unquote, type Token } from '@/lib/base/mysql/sql/tokens';
import { itemAt, lastOf } from '@/lib/base/util/lists';
import { words } from './keywords';

export type Operation = 'read' | 'insert' | 'update' | 'delete' | 'ddl';

export interface TableUse {
  database?: string;
  table: string;
  operation: Operation;
}

/** A reference also has the tokens that spell its names, in which a keyword has lost its case. */
export interface TableReference extends TableUse {
  name: Token;
  alias?: Token;
}

// All of these are reserved words. Any other keyword can be the name of a table, a column or an alias.
const ENDS_TABLE_LIST = words(`
  WHERE GROUP HAVING QUALIFY ORDER LIMIT UNION EXCEPT INTERSECT WINDOW FOR LOCK INTO SET VALUES SELECT UPDATE WITH
`);
const BEFORE_TABLE = words('LOW_PRIORITY HIGH_PRIORITY DELAYED IGNORE INTO IF NOT EXISTS TABLE LATERAL');
const NOT_TABLES = new Set([...ENDS_TABLE_LIST, 'DUAL', 'JSON_TABLE']);
const NOT_ALIASES = new Set([
  ...ENDS_TABLE_LIST,
  ...words('JOIN STRAIGHT_JOIN INNER CROSS LEFT RIGHT NATURAL ON USING USE FORCE IGNORE PARTITION READ WRITE'),
]);
export const DDL_VERBS = new Set(['CREATE', 'ALTER', 'DROP', 'TRUNCATE', 'RENAME']);
const OPERATION_OF_VERB: Record<string, Operation | undefined> = {
  INSERT: 'insert',
  REPLACE: 'insert',
  UPDATE: 'update',
  TRUNCATE: 'ddl',
};

/** A frame is the statement itself, or what stands between two parentheses. */
interface Frame {
  /** FROM names tables only in a query, not in TRIM or EXTRACT. */
  isQuery?: boolean;
  /** Inside a list of tables, this is what they are used for. */
  listing?: Operation;
  expectsTable?: boolean;
  /** This is set between WITH and the statement that it belongs to. */
  withClause?: { isRecursive: boolean; defining?: string };
  /** These common table expressions hide tables of the same name, from here to the frame's end. */
  commonTables: string[];
}

/** A digest prints a name that is also a keyword bare, in upper case, `user` as SYSTEM_USER and `day` as SQL_TSI_DAY. */
export function nameOf(token: Token): string {
  if (token.kind === 'name') return unquote(token);
  return token.text === 'SYSTEM_USER' ? 'user' : token.text.replace(/^SQL_TSI_/, '').toLowerCase();
}

/** Finds the statement's own verb, after any WITH clause and opening parentheses. */
export function verbIndex(tokens: Token[]): number {
  const first = Math.max(
    0,
    tokens.findIndex(({ text }) => text !== '('),
  );
  if (tokens[first]?.text !== 'WITH') return first;
  let depth = 0;
  const index = tokens.findIndex(({ text }) => {
    depth += depthChange(text);
    return depth === 0 && /^(SELECT|UPDATE|DELETE|TABLE)$/.test(text);
  });
  return index < 0 ? tokens.findIndex(({ text }) => text === 'SELECT' || text === 'TABLE') : index;
}

const isName = (token: Token | undefined): token is Token => token?.kind === 'name' || token?.kind === 'word';

class TableFinder {
  readonly found: TableReference[] = [];
  private readonly frames: Frame[] = [{ commonTables: [] }];
  private readonly verbAt: number;
  private readonly verb: string;
  /** An UPDATE assigns to, or a DELETE deletes from, the tables with these names or aliases. */
  private targets: (string | undefined)[] = [];
  private isAssigning = false;
  private at = 0;

  constructor(private readonly tokens: Token[]) {
    this.verbAt = verbIndex(tokens);
    this.verb = tokens[this.verbAt]?.text ?? '';
    for (; this.at < tokens.length; this.at++) this.take(itemAt(tokens, this.at), lastOf(this.frames));
    this.settleTargets();
  }

  private near(offset: number): string {
    return this.tokens[this.at + offset]?.text ?? '';
  }

  private get isTopLevel(): boolean {
    return this.frames.length === 1;
  }

  private take(token: Token, frame: Frame): void {
    const isWord = token.kind === 'word' && this.near(-1) !== '.';
    if (token.text === '(') this.open(frame);
    else if (token.text === ')') this.close();
    else if (token.text === ',') this.nextItem(frame);
    else if (frame.expectsTable && isWord && (BEFORE_TABLE.has(token.text) || this.near(-1) === '{')) return;
    else if (frame.expectsTable && isName(token) && !NOT_TABLES.has(token.text)) this.takeTable(token, frame);
    else if (isWord) this.takeWord(token.text, frame);
  }

  /** A parenthesised join goes on listing tables; a column list does not. */
  private open(frame: Frame): void {
    const { expectsTable, listing } = frame;
    this.frames.push({ expectsTable, listing: expectsTable ? listing : undefined, commonTables: [] });
    frame.expectsTable = false;
  }

  private close(): void {
    if (!this.isTopLevel) this.frames.pop();
    const frame = lastOf(this.frames);
    // These parentheses held the expression's query, unless they held its columns.
    if (frame.withClause?.defining === undefined || this.near(1) === 'AS') return;
    frame.commonTables.push(frame.withClause.defining);
    if (this.near(1) !== ',') frame.withClause = undefined;
  }

  private nextItem(frame: Frame): void {
    frame.expectsTable = !!frame.listing;
    if (frame.withClause) this.beginCommonTable(frame, frame.withClause.isRecursive);
    else if (this.isAssigning && this.isTopLevel) this.noteAssignment();
  }

  /** Only a recursive expression sees itself. In any other, its own name is the real table. */
  private beginCommonTable(frame: Frame, isRecursive: boolean): void {
    const name = this.tokens[++this.at];
    const defining = name ? nameOf(name) : '';
    frame.withClause = { isRecursive, defining };
    if (isRecursive) frame.commonTables.push(defining);
  }

  private takeTable(first: Token, frame: Frame): void {
    const second = this.near(1) === '.' ? this.tokens[this.at + 2] : undefined;
    const name = second ?? first;
    const operation = frame.listing ?? 'read';
    if (second) this.at += 2;
    const isCommon = !second && this.frames.some(({ commonTables }) => commonTables.includes(nameOf(name)));
    if (!isCommon)
      this.found.push({ database: second && nameOf(first), table: nameOf(name), operation, name, alias: this.alias() });
    frame.expectsTable = false;
    const isAlone = operation === 'insert' || (operation === 'ddl' && !['DROP', 'RENAME'].includes(this.verb));
    if (isAlone) frame.listing = undefined;
  }

  private alias(): Token | undefined {
    let next = this.at + 1;
    if (this.near(1) === 'PARTITION') while (next < this.tokens.length && this.tokens[next++]?.text !== ')');
    if (this.tokens[next]?.text === 'AS') next++;
    const token = this.tokens[next];
    return isName(token) && !NOT_ALIASES.has(token.text) ? token : undefined;
  }

  private takeWord(word: string, frame: Frame): void {
    frame.expectsTable = false;
    if (word === 'FOR' && ['INDEX', 'KEY'].includes(this.near(-1))) {
      // The JOIN, ORDER or GROUP that follows belongs to an index hint.
      this.at++;
      return;
    }
    if (ENDS_TABLE_LIST.has(word)) {
      frame.listing = undefined;
      if (this.isTopLevel) this.isAssigning = word === 'SET' && this.verb === 'UPDATE';
      if (this.isTopLevel && this.isAssigning) this.noteAssignment();
    }
    if (word === 'WITH') return this.takeWith(frame);
    const operation = this.introducedBy(word, frame);
    if (operation) Object.assign(frame, { listing: operation, expectsTable: true });
    if (word === 'SELECT') frame.isQuery = true;
  }

  private takeWith(frame: Frame): void {
    const isRecursive = this.near(1) === 'RECURSIVE';
    if (isRecursive) this.at++;
    // WITH also comes before ROLLUP and QUERY EXPANSION.
    if (['AS', '('].includes(this.near(2))) this.beginCommonTable(frame, isRecursive);
  }

  /** Returns what the tables after this word are used for, if it introduces any. */
  private introducedBy(word: string, frame: Frame): Operation | undefined {
    const { verb } = this;
    if (this.at === this.verbAt && word !== 'TABLE') return OPERATION_OF_VERB[word];
    if (word === 'JOIN' || word === 'STRAIGHT_JOIN') return frame.listing;
    if (verb === 'DELETE' && this.isTopLevel) return this.introducedInDelete(word);
    if (word === 'FROM') return frame.isQuery && !this.isNthValueDirection() ? 'read' : undefined;
    if (DDL_VERBS.has(verb) && !frame.isQuery) return this.introducedInDdl(word);
    if (word === 'TABLES') return this.at === 1 && ['LOCK', 'FLUSH'].includes(verb) ? 'read' : undefined;
    if (word !== 'TABLE' || verb === 'SHOW' || verb === 'UNLOCK') return undefined;
    return verb === 'LOAD' ? 'insert' : 'read';
  }

  private isNthValueDirection(): boolean {
    const isDirection = ['FIRST', 'LAST'].includes(this.near(1));
    return isDirection && (this.near(2) === 'OVER' || this.near(3) === 'NULLS');
  }

  /** In DELETE a, b FROM … and in DELETE FROM a, b USING …, the first list only says which tables lose rows. */
  private introducedInDelete(word: string): Operation | undefined {
    if (word === 'FROM') {
      const list = this.tokens.slice(this.verbAt + 1, this.at);
      this.targets = list
        .filter((token) => isName(token) && !/^(QUICK|IGNORE|LOW_PRIORITY)$/.test(token.text))
        .map(nameOf);
      return 'delete';
    }
    if (word !== 'USING' || this.targets.length > 0) return undefined;
    const isTarget = ({ operation }: TableUse): boolean => operation === 'delete';
    // In `a.*`, the name before the dot is the table.
    this.targets = this.found
      .filter(isTarget)
      .map(({ database, table, name }) => (name.text === '*' ? database : table));
    this.found.splice(0, Infinity, ...this.found.filter((use) => !isTarget(use)));
    return 'delete';
  }

  private introducedInDdl(word: string): Operation | undefined {
    if (this.found.length === 0) return /^(TABLE|TABLES|VIEW|ON)$/.test(word) && this.isTopLevel ? 'ddl' : undefined;
    if (word === 'TO' && this.verb === 'RENAME') return 'ddl';
    const isAfterName = [-1, -2].some((offset) => this.tokens[this.at + offset] === lastOf(this.found).name);
    return word === 'TABLE' || (word === 'LIKE' && isAfterName) ? 'read' : undefined;
  }

  /** Notes whose column the next assignment sets. Without a qualifier, it may be any table's. */
  private noteAssignment(): void {
    const qualifier = this.near(2) === '.' ? this.tokens[this.at + (this.near(4) === '.' ? 3 : 1)] : undefined;
    this.targets.push(qualifier && nameOf(qualifier));
  }

  private settleTargets(): void {
    if (this.targets.length === 0 || this.targets.includes(undefined)) return;
    const targets = this.targets.map((target) => target?.toLowerCase());
    const joined = this.found.filter(({ operation }) => operation === 'update' || operation === 'delete');
    const others = joined.filter(({ alias, name }) => !targets.includes(nameOf(alias ?? name).toLowerCase()));
    if (others.length < joined.length) for (const other of others) other.operation = 'read';
  }
}

/** Finds the tables that a rule names. In an UPDATE of several, each counts as changed unless the columns say whose. */
export function tableReferences(tokens: Token[]): TableReference[] {
  return new TableFinder(tokens).found;
}

export function tablesOf(tokens: Token[]): TableUse[] {
  return tableReferences(tokens).map(({ database, table, operation }) => ({ database, table, operation }));
}
