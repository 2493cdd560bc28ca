import { depthChange, eachToken, significantTokens } from '@/lib/base/mysql/sql/tokens';
import { chunks, firstOf, lastOf } from '@/lib/base/util/lists';
import { looksNormalised } from './server-digest';

export interface NewRules {
  /** These are digests already, as in a .fwr file. */
  rules: string[];
  /** These are SQL, and still have to be normalised. */
  statements: string[];
}

const VERB =
  /^(SELECT|INSERT|REPLACE|UPDATE|DELETE|WITH|SET|SHOW|CALL|USE|BEGIN|START|COMMIT|ROLLBACK|CREATE|ALTER|DROP|TRUNCATE|GRANT|REVOKE|LOCK|UNLOCK|DO|EXPLAIN|DESCRIBE|PREPARE|EXECUTE|SAVEPOINT|RELEASE|DEALLOCATE|LOAD|FLUSH|ANALYZE|OPTIMIZE|XA)$/;

/** Past the start of a statement, only these words and the last one bear on whether a verb continues it. */
const DECISIVE = /^(SELECT|UPDATE|DELETE|VALUES?|SET)$/;

/** Returns whether a verb at the start of a line continues these words, as SET continues UPDATE. */
function continues(words: string[], verb: string): boolean {
  const first = firstOf(words);
  const last = lastOf(words);
  if (/^(UNION|ALL|DISTINCT|EXCEPT|INTERSECT|AS|FOR|KEY|EXPLAIN|,)$/.test(last)) return true;
  if (first === 'WITH') return !words.some((word) => /^(SELECT|UPDATE|DELETE)$/.test(word));
  if (first === 'ALTER') return words.length <= 5 && verb === 'DROP';
  const awaitsBody =
    /^(INSERT|REPLACE|UPDATE)$/.test(first) && !words.some((word) => /^(VALUES?|SELECT|SET)$/.test(word));
  return (awaitsBody && /^(SELECT|SET|WITH)$/.test(verb)) || (verb === 'LOCK' && first === 'SELECT');
}

function hasTerminator(text: string): boolean {
  if (!text.includes(';')) return false;
  for (const token of eachToken(text)) if (token.text === ';') return true;
  return false;
}

/** Workbench writes no semicolons, so in such text a line that starts with a verb starts a statement. */
function* splitAtVerbs(text: string): Generator<string> {
  let words: string[] = [];
  let depth = 0;
  let start = 0;
  let at = 0;
  let startsLine = true;
  for (const { kind, text: piece } of eachToken(text)) {
    const word = piece.toUpperCase();
    if (startsLine && depth === 0 && words.length > 0 && VERB.test(word) && !continues(words, word)) {
      yield text.slice(start, at);
      start = at;
      words = [];
    }
    at += piece.length;
    depth += depthChange(piece);
    const isSignificant = kind !== 'space' && (kind !== 'comment' || piece.startsWith('/*!'));
    if (isSignificant && (depth === 0 || words.length === 0)) {
      if (words.length > 5 && !DECISIVE.test(lastOf(words))) words.pop();
      words.push(word);
    }
    startsLine = kind === 'space' ? piece.includes('\n') || startsLine : kind === 'comment' && startsLine;
  }
  yield text.slice(start);
}

/** Leaves out plain comments, but not the one that stands for further rows in a rule. */
function* splitAtSemicolons(text: string): Generator<string> {
  let statement = '';
  let start = 0;
  let at = 0;
  for (const { kind, text: piece } of eachToken(text)) {
    if (piece === ';' || (kind === 'comment' && !/^\/\*([!+]| , \.)/.test(piece))) {
      statement += `${text.slice(start, at)} `;
      start = at + piece.length;
    }
    at += piece.length;
    if (piece !== ';') continue;
    if (statement.trim()) yield statement.trim();
    statement = '';
  }
  statement += text.slice(start);
  if (statement.trim()) yield statement.trim();
}

/** After the stock client's DELIMITER line, only that delimiter ends a statement. */
function* eachStatement(script: string): Generator<string> {
  const sections = script.replace(/\r\n?/g, '\n').split(/^[ \t]*DELIMITER[ \t]+(\S+).*$/im);
  for (const [delimiter = ';', section = ''] of chunks([';', ...sections], 2)) {
    // The stock client also ends a statement with \G or \g.
    const text = section.replace(/(?<!\\)\\[Gg][ \t]*$/gm, delimiter.replaceAll('$', '$$$$'));
    if (delimiter !== ';')
      yield* text
        .split(delimiter)
        .map((statement) => statement.trim())
        .filter((statement) => significantTokens(statement).length > 0);
    else if (hasTerminator(text)) yield* splitAtSemicolons(text);
    else for (const statement of splitAtVerbs(text)) yield* splitAtSemicolons(statement);
  }
}

/** Reads typed text or a .sql script, or with `isRuleFile` a .fwr file, which has one rule a line. */
export function* eachEntry(given: string, isRuleFile: boolean): Generator<{ text: string; isRule: boolean }> {
  // Text copied from a web page has no-break spaces, which MySQL reads as part of a name.
  const whole = given.includes('\u00a0')
    ? given.replace(/`[^`]*`|\u00a0/g, (match) => (match.length === 1 ? ' ' : match))
    : given;
  const lines = (): string[] =>
    whole
      .split(/[\r\n]+/)
      .map((line) => line.trim())
      .filter((line) => line && !/^(#|--)/.test(line));
  // Upper-case SQL can look like a rule, so in a script only text with a digest's own marks counts as one.
  const hasMarks = (text: string): boolean => text.includes('...') || (text.includes('`') && text.includes('?'));
  for (const text of isRuleFile ? lines() : eachStatement(whole))
    yield { text, isRule: (isRuleFile || hasMarks(text)) && looksNormalised(text) };
}

export function readRuleText(given: string, isRuleFile = false): NewRules {
  const found: NewRules = { rules: [], statements: [] };
  for (const { text, isRule } of eachEntry(given, isRuleFile)) found[isRule ? 'rules' : 'statements'].push(text);
  return found;
}

/** Workbench's .fwr format has one rule a line. */
export function writeRuleFile(rules: readonly string[]): string {
  return rules.map((rule) => `${rule}\n`).join('');
}
