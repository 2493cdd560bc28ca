import { depthChange, unquote, type Token } from '@/lib/base/mysql/sql/tokens';
import { itemAt, lastOf } from '@/lib/base/util/lists';

export type Operation = 'read' | 'insert' | 'update' | 'delete' | 'ddl';

export interface TableUse {
  database?: string;
  table: string;
  operation: Operation;
}

const ENDS_TABLE_LIST = new Set([
  'WHERE',
  'GROUP',
  'HAVING',
  'ORDER',
  'LIMIT',
  'UNION',
  'EXCEPT',
  'INTERSECT',
  'WINDOW',
  'FOR',
  'LOCK',
  'INTO',
  'SET',
  'VALUES',
  'VALUE',
  'SELECT',
  'DUPLICATE',
  'ADD',
  'DROP',
  'RENAME',
  'CHANGE',
  'MODIFY',
  'ALTER',
]);
const MODIFIERS = new Set([
  'LOW_PRIORITY',
  'HIGH_PRIORITY',
  'DELAYED',
  'QUICK',
  'IGNORE',
  'INTO',
  'IF',
  'NOT',
  'EXISTS',
  'TABLE',
  'TABLES',
]);
const NOT_TABLES = new Set([...ENDS_TABLE_LIST, 'DUAL', 'LATERAL', 'JSON_TABLE', 'WITH']);
export const DDL_VERBS = new Set(['CREATE', 'ALTER', 'DROP', 'TRUNCATE', 'RENAME']);

interface Frame {
  /** FROM names tables only in a query, not in TRIM or EXTRACT. */
  isQuery: boolean;
  /** Inside a list of tables, this is what they are used for. */
  listing?: Operation;
  expectsTable: boolean;
}

/** A digest prints a name that is also a keyword bare, in upper case, and `user` as SYSTEM_USER. */
export function nameOf(token: Token): string {
  if (token.kind === 'name') return unquote(token);
  return token.text === 'SYSTEM_USER' ? 'user' : token.text.toLowerCase();
}

/** Finds the statement's own verb, after any WITH clause and opening parentheses. */
export function verbIndex(tokens: Token[]): number {
  if (tokens[0]?.text !== 'WITH')
    return Math.max(
      0,
      tokens.findIndex(({ text }) => text !== '('),
    );
  let depth = 0;
  const index = tokens.findIndex(({ text }) => {
    depth += depthChange(text);
    return depth === 0 && /^(SELECT|UPDATE|DELETE)$/.test(text);
  });
  return index < 0 ? tokens.findIndex(({ text }) => text === 'SELECT') : index;
}

/** Returns what the tables after this word are used for, if it introduces any. */
function introduces(
  word: string,
  verb: string,
  isVerb: boolean,
  frame: Frame,
  topLevel: boolean,
): Operation | undefined {
  if (isVerb)
    return ({ INSERT: 'insert', REPLACE: 'insert', UPDATE: 'update', TRUNCATE: 'ddl', TABLE: 'read' } as const)[word];
  if (word === 'JOIN' || word === 'STRAIGHT_JOIN') return frame.listing;
  if (word === 'FROM' || (word === 'USING' && verb === 'DELETE' && topLevel)) {
    if (!frame.isQuery) return undefined;
    return verb === 'DELETE' && topLevel ? 'delete' : 'read';
  }
  if (word === 'TABLE' || word === 'TABLES' || word === 'VIEW') {
    if (DDL_VERBS.has(verb) && !frame.isQuery) return 'ddl';
    if (verb === 'LOAD') return 'insert';
    return word === 'VIEW' || verb === 'SHOW' || verb === 'UNLOCK' ? undefined : 'read';
  }
  return word === 'ON' && DDL_VERBS.has(verb) && !frame.isQuery && topLevel && !frame.listing ? 'ddl' : undefined;
}

/** Returns the tables that a rule names. In an UPDATE of several tables, each counts as changed. */
export function tablesOf(tokens: Token[]): TableUse[] {
  const verbAt = verbIndex(tokens);
  const verb = tokens[verbAt]?.text ?? '';
  const frames: Frame[] = [{ isQuery: false, expectsTable: false }];
  const uses: (TableUse & { alias?: string })[] = [];
  const commonTables = new Set<string>();

  for (let at = 0; at < tokens.length; at++) {
    const token = itemAt(tokens, at);
    const { kind, text } = token;
    const frame = lastOf(frames);
    const isWord = kind === 'word' && tokens[at - 1]?.text !== '.';
    if (text === '(') {
      // A parenthesised join goes on listing tables; a column list does not.
      frames.push({
        isQuery: false,
        expectsTable: frame.expectsTable,
        listing: frame.expectsTable ? frame.listing : undefined,
      });
      frame.expectsTable = false;
    } else if (text === ')') {
      if (frames.length > 1) frames.pop();
    } else if (text === ',') {
      frame.expectsTable = !!frame.listing;
    } else if (frame.expectsTable && isWord && MODIFIERS.has(text)) {
      continue;
    } else if (frame.expectsTable && (kind === 'name' || (isWord && !NOT_TABLES.has(text)))) {
      const second = tokens[at + 1]?.text === '.' ? tokens[at + 2] : undefined;
      if (second || !commonTables.has(nameOf(token))) {
        const [next, afterNext] = tokens.slice(at + (second ? 3 : 1), at + 5);
        const bareAlias = next?.kind === 'name' ? next : undefined;
        const alias = next?.text === 'AS' ? afterNext : bareAlias;
        uses.push({
          database: second && nameOf(token),
          table: nameOf(second ?? token),
          operation: frame.listing ?? 'read',
          alias: alias && nameOf(alias),
        });
      }
      frame.expectsTable = false;
      if (second) at += 2;
    } else if (isWord) {
      frame.expectsTable = false;
      if (text === 'AS' && tokens[at + 1]?.text === '(' && !frame.listing)
        commonTables.add(nameBeforeColumns(tokens, at));
      if (ENDS_TABLE_LIST.has(text)) frame.listing = undefined;
      const operation = introduces(text, verb, at === verbAt, frame, frames.length === 1);
      if (operation) Object.assign(frame, { listing: operation, expectsTable: true });
      if (text === 'SELECT' || (text === 'DELETE' && at === verbAt)) frame.isQuery = true;
    }
  }
  const targets = verb === 'DELETE' ? deleteTargets(tokens, verbAt) : [];
  return uses.map(({ alias, ...use }) =>
    targets.length > 0 && use.operation === 'delete' && !targets.includes(alias ?? use.table)
      ? { ...use, operation: 'read' }
      : use,
  );
}

/** Returns the names in DELETE a, b FROM …, which says which of the joined tables lose rows. */
function deleteTargets(tokens: Token[], verbAt: number): string[] {
  const list = tokens.slice(
    verbAt + 1,
    tokens.findIndex(({ text }, at) => at > verbAt && text === 'FROM'),
  );
  return list.filter(({ kind, text }) => kind === 'name' || (kind === 'word' && !MODIFIERS.has(text))).map(nameOf);
}

/** Returns the name in `name AS (` or `name (columns) AS (`. */
function nameBeforeColumns(tokens: Token[], asAt: number): string {
  const at =
    tokens[asAt - 1]?.text === ')'
      ? tokens.findLastIndex(({ text }, index) => index < asAt && text === '(') - 1
      : asAt - 1;
  return tokens[at] ? nameOf(tokens[at]) : '';
}
