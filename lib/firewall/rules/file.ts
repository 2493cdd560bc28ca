import { depthChange, eachToken } from '@/lib/base/mysql/sql/tokens';
import { firstOf, lastOf } from '@/lib/base/util/lists';
import { ABBREVIATION_MARK } from './length';
import { hasDigestForm, startsAsStatement } from './rule-form';
import { sqlModeAfter } from './session-dialect';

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

/** A statement runs from `start` to `end` of its script, without the plain comments around it. */
interface Span {
  start: number;
  end: number;
}

const PIECE = /\s+|\/\*[^]*?(?:\*\/|$)|(?:--(?=\s|$)|#)[^\n]*|\w+|[^]/y;
const DELIMITER_LINE = /DELIMITER[ \t]+(\S+).*/iy;

/** MySQL reads some comments, and a rule has two of its own. */
const isPlainComment = (piece: string): boolean =>
  /^(?:\/\*(?![!+]| , \.)|--|#)/.test(piece) &&
  !piece.startsWith(ABBREVIATION_MARK) &&
  (piece[0] !== '/' || piece.endsWith('*/'));

function endOfQuoted(text: string, start: number, sqlMode: string): number {
  const quote = text[start];
  const isName = quote === '`' || (quote === '"' && sqlMode.includes('ANSI_QUOTES'));
  const hasEscapes = !isName && !sqlMode.includes('NO_BACKSLASH_ESCAPES');
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === quote) return at + 1;
    if (text[at] === '\\' && hasEscapes) at++;
  }
  return text.length;
}

function matchAt(pattern: RegExp, text: string, at: number): string[] {
  pattern.lastIndex = at;
  return pattern.exec(text) ?? [];
}

/** Ends statements where the stock client would: at its delimiter, which a DELIMITER line changes, or at \G or \g. */
function* splitAtDelimiters(script: string, initialMode: string): Generator<Span & { isEnded: boolean }> {
  let delimiter = ';';
  let sqlMode = initialMode;
  let span: Span | undefined;
  for (let at = 0; at < script.length;) {
    const [command, named] = span ? [] : matchAt(DELIMITER_LINE, script, at);
    const ending = [delimiter, '\\G', '\\g'].find((each) => script.startsWith(each, at));
    const skipped = command ?? ending;
    if (skipped) {
      if (span) yield { ...span, isEnded: true };
      if (span) sqlMode = sqlModeAfter(script.slice(span.start, span.end), sqlMode, initialMode);
      span = undefined;
      delimiter = named ?? delimiter;
      at += skipped.length;
      continue;
    }
    const [piece = ''] = matchAt(PIECE, script, at);
    const end = /^['"`]/.test(piece) ? endOfQuoted(script, at, sqlMode) : at + piece.length;
    if (piece.trim() !== '' && !isPlainComment(piece)) (span ??= { start: at, end }).end = end;
    at = end;
  }
  if (span) yield { ...span, isEnded: delimiter !== ';' };
}

function* statementSpans(script: string, sqlMode: string): Generator<Span> {
  let hasDelimiters = false;
  for (const span of splitAtDelimiters(script, sqlMode)) {
    hasDelimiters ||= span.isEnded;
    if (hasDelimiters) {
      yield span;
      continue;
    }
    let at = span.start;
    for (const text of splitAtVerbs(script.slice(span.start, span.end))) {
      for (const { start, end } of splitAtDelimiters(text, sqlMode)) yield { start: at + start, end: at + end };
      at += text.length;
    }
  }
}

function* lineSpans(text: string): Generator<Span> {
  for (const { 0: line, index } of text.matchAll(/\S[^\n]*/g))
    if (!/^(#|--)/.test(line)) yield { start: index, end: index + line.trimEnd().length };
}

/** Text copied from a web page has no-break spaces, which MySQL reads as part of a name. */
export function withPlainSpaces(text: string): string {
  if (!text.includes('\u00a0')) return text;
  return text.replace(/`[^`]*`|\u00a0/g, (match) => (match.length === 1 ? ' ' : match));
}

export interface Entry {
  text: string;
  line: number;
  /** Only a .fwr file holds finished rules. A line of it that no digest could equal is read as SQL. */
  isRule: boolean;
}

/** Reads typed text or a .sql script, or with `isRuleFile` a .fwr file, which has one rule a line. */
export function* eachEntry(given: string, isRuleFile: boolean, sqlMode = ''): Generator<Entry> {
  const whole = withPlainSpaces(given).replace(/\r\n?/g, '\n');
  let line = 1;
  let counted = 0;
  for (const { start, end } of isRuleFile ? lineSpans(whole) : statementSpans(whole, sqlMode)) {
    for (; counted < start; counted++) if (whole[counted] === '\n') line++;
    const text = whole.slice(start, end);
    yield { text, line, isRule: isRuleFile && startsAsStatement(text) && hasDigestForm(text) };
  }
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
