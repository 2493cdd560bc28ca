import { depthChange, significantTokens, unquote, type Token } from '@/lib/base/mysql/sql/tokens';
import { groupBy } from '@/lib/base/util/lists';

// The general log shows the statements inside triggers, functions and events like any other. All text here has one
// character for each byte.

export interface StoredProgram {
  /** A view runs no statement, but leads on to functions and tables. */
  kind: 'trigger' | 'function' | 'event' | 'view';
  /** A statement runs the program by naming this. For a trigger it is the table. */
  name: string;
  body: string;
  runsAsInvoker?: boolean;
}

const VERB =
  /^(select|with|insert|replace|update|delete|call|do|set|signal|resignal|get|create|drop|savepoint|release|rollback|commit|start|truncate|alter|analyze|optimize|rename|flush|execute|deallocate)$/;
const BEFORE_STATEMENT = /^(|;|begin|then|else|do|loop|repeat|row)$/;
const BEFORE_TABLE =
  /^(from|join|straight_join|using|into|update|table|exists|call|insert|replace|ignore|(low|high)_priority|delayed|to|like|on|tables|truncate|describe|desc)$/;
const WRITES = /\b(insert|replace|update|delete|load)\b/i;
const WORD = /[\w$\x80-\xff]+/g;
const MAY_BE_INNER = / NAME_CONST\('|\b(?:new|old)`?\s*\.|^\s*(?:select|with)\b[^]*\binto\b/i;
const LONGEST_INNER = 1024 * 1024;

const tokensOf = (text: string): Token[] => significantTokens(text.replace(/\/\*!\d*([^]*?)\*\//g, ' $1 '));
const plain = (token: Token): string => (token.kind === 'string' ? token.text : unquote(token).toLowerCase());

/** The log has a variable as NAME_CONST('name', value). This puts the name back. */
function wordsOf(text: string): string[] {
  const tokens = tokensOf(text);
  const words: string[] = [];
  let depth = 0;
  for (const [at, token] of tokens.entries()) {
    const variable = token.text === 'NAME_CONST' ? tokens[at + 2] : undefined;
    if (depth > 0 || tokens[at - 1]?.text === 'NAME_CONST') depth += depthChange(token.text);
    else words.push(variable ? unquote(variable).toLowerCase() : plain(token));
  }
  return words;
}

/** In LIMIT, the log has a variable's bare value. */
const keyOf = (words: string[]): string => words.join(' ').replace(/ limit \S+(?: (?:,|offset) \S+)?/g, ' limit');

/** MySQL runs and logs each assignment of a SET by itself. */
function assignmentsOf(words: string[]): string[][] {
  const assignments = [['set']];
  let depth = 0;
  for (const word of words.slice(1)) {
    depth += depthChange(word);
    if (word === ',' && depth === 0) assignments.push(['set']);
    else assignments.at(-1)?.push(word);
  }
  return assignments;
}

/** Each text from a verb to the next semicolon is taken, which is sure to include all of the body's statements. */
function statementsOf(body: string): Set<string> {
  const words = [...wordsOf(body), ';'];
  const found: string[][] = [];
  let starts: number[] = [];
  let isInStatement = false;
  for (const [at, word] of words.entries()) {
    if (word === ';') {
      found.push(...starts.map((start) => words.slice(start, at)));
      starts = [];
      isInStatement = false;
    } else if (VERB.test(word) && !isInStatement) {
      starts.push(at);
      isInStatement = word !== 'do' && BEFORE_STATEMENT.test(words[at - 1] ?? '');
    }
  }
  return new Set(found.flatMap((each) => (each[0] === 'set' ? assignmentsOf(each) : [each])).map(keyOf));
}

/** Returns whether a statement has a variable of a stored program, or a trigger's row. */
export function hasMarksOfProgram(text: string, cause: string): boolean {
  if (!MAY_BE_INNER.test(text)) return false;
  const tokens = tokensOf(text.slice(0, LONGEST_INNER));
  const words = tokens.map(plain);
  const hasVariable = tokens.some((token) => token.text === 'NAME_CONST') && / NAME_CONST\('[^']+',\S/.test(text);
  const standsAlone = (at: number): boolean => !/^(\.|@@?)$/.test(words[at - 1] ?? '');
  const isInto = ({ kind }: Token, at: number): boolean => kind === 'word' && words[at] === 'into' && standsAlone(at);
  const into = /^(select|with)$/.test(words[0] ?? '') ? tokens.findIndex(isInto) : -1;
  const setsVariable = into > 0 && !/^(@|outfile|dumpfile)$/.test(words[into + 1] ?? '@');
  // A client's statement can have an alias or a database named NEW or OLD, but then it says so.
  const rows = [...words.keys()].filter((at) => /^(new|old)$/.test(words[at] ?? '') && standsAlone(at));
  const isRow = (at: number): boolean =>
    words[at + 1] === '.' && !/^[.(]$/.test(words[at + 3] ?? '') && !BEFORE_TABLE.test(words[at - 1] ?? '');
  const hasRow = rows.every(isRow) && rows.some((at) => words[at - 1] !== ',' || words.includes('values'));
  return setsVariable || (hasVariable && (WRITES.test(cause) || cause.includes('('))) || (hasRow && WRITES.test(cause));
}

/** Knows which of a server's programs a statement can set off, and what those run. */
export class StoredPrograms {
  private readonly byName: Map<string, StoredProgram[]>;
  private readonly events: StoredProgram[];
  private readonly statements = new Map<StoredProgram, Set<string>>();

  constructor(programs: StoredProgram[]) {
    this.events = programs.filter(({ kind }) => kind === 'event');
    const runsStatements = programs.some(({ kind }) => kind === 'trigger' || kind === 'function');
    this.byName = groupBy(
      programs.filter(({ kind }) => runsStatements && kind !== 'event'),
      ({ name }) => name.toLowerCase().match(WORD)?.[0] ?? '',
    );
  }

  /** Returns the programs that may run because of a statement, directly or through others. */
  setOffBy(statement: string): StoredProgram[] {
    const found = new Set<StoredProgram>();
    const follow = (text: string, writes: boolean): void => {
      for (const word of text.toLowerCase().match(WORD) ?? [])
        for (const program of this.byName.get(word) ?? []) {
          if (found.has(program) || (program.kind === 'trigger' && !writes)) continue;
          found.add(program);
          follow(program.body, program.kind === 'view' ? writes : WRITES.test(program.body));
        }
    };
    if (this.byName.size > 0) follow(statement.slice(0, LONGEST_INNER), WRITES.test(statement));
    return [...found].filter(({ kind }) => kind !== 'view');
  }

  /** Returns whether one of these programs has the logged statement. */
  runs(programs: StoredProgram[], text: string): boolean {
    if (programs.length === 0 || text.length > LONGEST_INNER) return false;
    const key = keyOf(wordsOf(text));
    return programs.some((program) => {
      const statements = this.statements.get(program) ?? statementsOf(program.body);
      this.statements.set(program, statements);
      return statements.has(key);
    });
  }

  isOfEvent(text: string): boolean {
    return this.runs(this.events, text);
  }
}
