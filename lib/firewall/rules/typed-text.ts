import { depthChange, tokenize, type Token } from '@/lib/base/mysql/sql/tokens';
import { UnreadableError } from './characters';
import type { Dialect } from './dialect';
import { withPlainSpaces } from './file';
import { FUNCTION_KEYWORDS, words } from './keywords';
import { storedFingerprint } from './length';
import { outlineOf } from './outline';
import { hasDigestForm } from './rule-form';
import { ruleToSql, withLiterals } from './rule-sql';

// Whatever a person types or pastes is SQL. The marks that only a rule has are turned back into SQL first.

const MAY_HAVE_MARKS = /\.\.\.|@\?|\((?:_charset|unknown)\)|- >|< <|> >|\/\*\+/;
/** No SQL has these marks outside its strings and comments. */
const MARK = /\.\.\.|@\?|\(_charset\) \?|AS \(unknown\)|- >|< <|> >/;
const MORE_ROWS = '/* , ... */';
/** In SQL these would be names, but a digest prints keywords so. */
const PRINTED_KEYWORD = /(?<![.@]|\. |AS )\b(?:NOW|CURDATE|CURTIME|SYSTEM_USER)\b(?! \.)/;

const STARTS_CONDITION = words('WHERE ON HAVING WHEN THEN ELSE CASE SELECT OR XOR ,');
const BEFORE_AND = new Set([...STARTS_CONDITION, 'AND', 'BETWEEN']);
/** Each separator that the pages show before three dots has the words before which the repeating part cannot start. */
const BOUNDS: Readonly<Record<string, ReadonlySet<string> | undefined>> = {
  OR: STARTS_CONDITION,
  AND: new Set([...STARTS_CONDITION, 'AND']),
  ',': words(', VALUES VALUE'),
  ALL: words('ALL'),
};

/** Each mark can double the text. Past this many tokens more, the marks are left as they are, and are a syntax error. */
const MOST_REPEATED_TOKENS = 100_000;

/** Returns where the part starts that ends before `end`. Without bounds, it is a branch of a CASE. */
function startOfPart(tokens: string[], end: number, bounds: ReadonlySet<string> | undefined): number {
  let depth = 0;
  for (let at = end - 1; at >= 0; at--) {
    const token = tokens[at] ?? '';
    if (depth === 0 && !bounds && token === 'WHEN') return at;
    const isOfBetween = (): boolean =>
      token === 'AND' && bounds !== BEFORE_AND && tokens[startOfPart(tokens, at, BEFORE_AND) - 1] === 'BETWEEN';
    if (depth === 0 && bounds?.has(token) && !isOfBetween()) return at + 1;
    depth -= depthChange(token) + Number(token === 'CASE') - Number(token === 'END');
    if (depth < 0) return at + 1;
  }
  return 0;
}

/** Branches that repeat as a group are followed by a mark for each. `gap` is the length of their separator. */
function marksInRow(tokens: Token[], first: number, gap: number): number {
  const isMark = (at: number): boolean =>
    tokens[at]?.text === '...' && (gap === 0 || (gap === 2 && tokens[at - 1]?.text === 'ALL'));
  let marks = 1;
  while (isMark(first + marks * (gap + 1))) marks++;
  return marks;
}

/** A tolerant profile's page shows a repeating part once, followed by three dots. The rule has it twice. */
function withRepeatsWritten(given: Token[]): string | undefined {
  const tokens: string[] = [];
  const spaced: string[] = [];
  let space = '';
  const significant = given.filter(({ kind }) => kind !== 'space');
  let parts = 0;
  let marksLeft = 0;
  for (const token of given) {
    const { kind, text } = token;
    if (kind === 'space' || (kind === 'comment' && text !== MORE_ROWS && !/^\/\*[!+]/.test(text))) {
      space += text;
      continue;
    }
    const separator = tokens.at(-1) ?? '';
    if (text === '...' && separator !== '(' && !(separator === ',' && tokens.at(-2) === '?')) {
      const bounds = BOUNDS[separator];
      const gap = separator === 'ALL' ? 2 : Number(!!bounds);
      if (marksLeft === 0) marksLeft = parts = marksInRow(significant, significant.indexOf(token), gap);
      marksLeft--;
      let end = tokens.length - gap;
      for (let later = 1; later < parts; later++) end = Math.max(0, startOfPart(tokens, end, bounds) - gap);
      const start = startOfPart(tokens, end, bounds);
      if (tokens.length + end - start > significant.length + MOST_REPEATED_TOKENS) return undefined;
      tokens.push(...tokens.slice(start, end));
      spaced.push(...spaced.slice(start, end).map((piece, at) => (at === 0 ? ` ${piece.trimStart()}` : piece)));
    } else {
      tokens.push(text);
      spaced.push(space + text);
    }
    space = '';
  }
  return spaced.join('');
}

function hasMarks(tokens: Token[]): boolean {
  // A hint takes no placeholder.
  if (tokens.some(({ text }) => /^\/\*\+[^'"]*\?/.test(text))) return true;
  const code = tokens
    .map(({ kind, text }) => (text !== MORE_ROWS && /^(string|name|comment)$/.test(kind) ? '`' : text))
    .join('');
  return MARK.test(code.replace(/(?<![?.]\) )\/\* , \.\.\. \*\//g, ''));
}

/** A digest parts a function from its parenthesis, which MySQL does not take. Only a whole digest is mended for that. */
function hasPrintedKeyword(text: string): boolean {
  if (!/\b[A-Z_]+ \(|NOW|CUR|SYSTEM_USER/.test(text) || !hasDigestForm(text)) return false;
  const code = text.replace(/`[^`]*`/g, '`');
  return (
    PRINTED_KEYWORD.test(code) || [...code.matchAll(/(\w+) \(/g)].some(([, word = '']) => FUNCTION_KEYWORDS.has(word))
  );
}

/**
 * Returns the SQL of one statement that was typed, pasted or found in a script. An abbreviated rule has none: it says
 * itself what it is, and matches by its hash alone.
 */
export function typedSql(given: string): string | undefined {
  const text = withPlainSpaces(given).trim();
  if (storedFingerprint(text)) return undefined;
  const tokens = MAY_HAVE_MARKS.test(text) ? tokenize(text) : [];
  if (hasMarks(tokens)) {
    const rule = withRepeatsWritten(tokens);
    return rule === undefined ? text : ruleToSql(rule);
  }
  const whole = text.replace(/ ?;$/, '');
  return hasPrintedKeyword(whole) ? ruleToSql(whole) : text;
}

/** In typed text a ? can stand for any value, also one that MySQL takes only as a literal. */
export function typedOutline(bytes: string, dialect: Dialect, keepNames: boolean, most: number): string | undefined {
  const needsLiterals =
    bytes.length <= most && bytes.includes('?') && dialect.backslashEscapes && !dialect.wideCharacter;
  try {
    return outlineOf(needsLiterals ? withLiterals(bytes) : bytes, dialect, keepNames, most);
  } catch (error) {
    // Only the lexer knows every way of quoting, so a literal may have landed inside one.
    if (!(error instanceof UnreadableError)) throw error;
    return outlineOf(bytes, dialect, keepNames, most);
  }
}
