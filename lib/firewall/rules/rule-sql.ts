import { countHiddenValues, type WidthOf } from './hidden-values';
import { CHARACTER_SETS, FUNCTION_KEYWORDS, words } from './keywords';
import { storedFingerprint } from './length';

const MORE_ROWS = '/* , ... */';
const QUOTED = String.raw`\x60[^\x60]*\x60|'[^'\\]*(?:\\[^][^'\\]*)*'|"[^"\\]*(?:\\[^][^"\\]*)*"`;
const COMMENT = String.raw`\/\*(?![+!])[^]*?\*\/|(?:--(?=\s)|#)[^\n]*`;
const MARK = String.raw`\(_charset\)|(?<=AS )\(unknown\)|\.\.\.|\/\*\+|\*\/`;
/** The pages of earlier releases print -> and << with spaces between their characters. */
const OPERATOR = String.raw`- ?>(?: ?>)?|< ?<|> ?>|<=>|[<>!:]=|<>|\|\||&&`;
/** A person may have put values and comments into a rule, so those are tokens too. */
const TOKEN = new RegExp(
  String.raw`([ \t-\r]*)(${QUOTED}|${COMMENT}|${MARK}|${OPERATOR}|[\w$\u0080-\uffff]+|[^])`,
  'g',
);

/** A digest prints these words for others, and MySQL does not take them back everywhere. */
const SPELLINGS: Readonly<Record<string, string | undefined>> = {
  CURDATE: 'CURRENT_DATE',
  CURTIME: 'CURRENT_TIME',
  NOW: 'CURRENT_TIMESTAMP',
  SYSTEM_USER: 'user',
  SQL_TSI_DAY: 'day',
  SQL_TSI_HOUR: 'hour',
  SQL_TSI_MINUTE: 'minute',
  SQL_TSI_MONTH: 'month',
  SQL_TSI_QUARTER: 'quarter',
  SQL_TSI_SECOND: 'second',
  '(unknown)': '$$ $$',
};

const TAKES_PLACEHOLDERS = words('SELECT INSERT REPLACE UPDATE DELETE WITH ( SET CALL DO VALUES TABLE EXPLAIN');

/** MySQL's grammar wants a literal after each of these tokens. */
const LITERAL_AFTER: Readonly<Record<string, string | undefined>> = {
  '->': "'$'",
  '->>': "'$'",
  PATH: "'$'",
  DATE: "'2000-01-01'",
  TIME: "'00:00:00'",
  TIMESTAMP: "'2000-01-01 00:00:00'",
  ZONE: "'+00:00'",
  NAMES: "'utf8mb4'",
  CHARSET: "'utf8mb4'",
  USING: "'utf8mb4'",
  COLLATE: "'utf8mb4_bin'",
  SQLSTATE: "'45000'",
  ESCAPE: "'!'",
  AS: "'1'",
  SEPARATOR: "'1'",
  OUTFILE: "'1'",
  DUMPFILE: "'1'",
  DEFAULT: "'1'",
};

/** The parentheses after these words hold a length or a precision. */
const TAKES_LENGTH = words(`
  BINARY BIT CHARACTER CURTIME DATETIME DECIMAL FLOAT4 FLOAT8 INT8 INTEGER NCHAR NOW NUMERIC SMALLINT SYSDATE TIME
  TIMESTAMP TINYINT UTC_TIME UTC_TIMESTAMP VARBINARY VARCHARACTER
`);

/** Outside queries, a value after one of these words, or after it and =, is a string. */
const TAKES_STRING = words(`
  ATTRIBUTE BEFORE BEGIN BINLOG BY CHANNEL CIPHER COMMENT COMMIT COMPRESSION CONNECTION DIRECTORY ENCRYPTION END ENGINE
  ENGINE_ATTRIBUTE EXISTS FOR FROM GRANT HELP INFILE ISSUER LIKE PASSWORD PREPARE REPLACE REVOKE ROLE ROLLBACK SET SONAME
  START SUBJECT SYSTEM_USER TO WITH
`);
const BEFORE_OPERAND =
  /^(?:[^\w`)?]+|SELECT|WHERE|AND|OR|XOR|NOT|WHEN|THEN|ELSE|CASE|BETWEEN|LIKE|INTERVAL|DEFAULT|BY)$/;

interface Piece {
  space: string;
  token: string;
}

/** Writes out the values and rows that a digest leaves out. */
function withAllValues(given: Piece[], widthOf?: WidthOf): Piece[] {
  const counts = countHiddenValues(
    given.map(({ token }) => (token === MORE_ROWS ? '*/' : token)),
    widthOf,
  );
  const comma = { space: '', token: ',' };
  const pieces: Piece[] = [];
  let rowStart = 0;
  for (const [at, piece] of given.entries()) {
    if (piece.token === '(') rowStart = pieces.length;
    if (piece.token === MORE_ROWS) pieces.push(comma, ...pieces.slice(rowStart));
    else pieces.push(piece.token === '...' ? { ...piece, token: '?' } : piece);
    for (let more = counts.get(at) ?? 1; more > 1; more--) pieces.push(comma, { space: ' ', token: '?' });
  }
  return pieces;
}

interface Place {
  /** Returns the token that is so many places after this one, or before it. */
  near: (offset: number) => string;
  /** This word stands before the innermost open parenthesis. */
  caller: string;
  inHint: boolean;
  takesPlaceholders: boolean;
}

function valueAt({ near, caller, inHint, takesPlaceholders }: Place): string {
  const before = near(-1);
  if (before === '@') return 'v';
  if (inHint) return '1';
  if (near(-2) === '{')
    return LITERAL_AFTER[{ D: 'DATE', T: 'TIME' }[before.replaceAll('`', '').toUpperCase()] ?? 'TIMESTAMP'] ?? '?';
  if (before === 'SET' && near(-2) === 'CHARACTER') return "'utf8mb4'";
  if (before === 'DEFAULT' && !takesPlaceholders) return 'NULL';
  if (before === '(_CHARSET)') return "'1'";
  const literal = LITERAL_AFTER[before];
  if (literal) return literal;
  if (before === ',' && /^JSON_(TABLE|VALUE)$/.test(caller) && near(1) !== ',') return "'$'";
  const isAlias = /[`)?]$/.test(before);
  // A sign before a number would be read as part of it.
  const isSigned = /^[-+]$/.test(before) && BEFORE_OPERAND.test(near(-2));
  const isSeparator = before === 'BY' && /^(TERMINATED|ENCLOSED|ESCAPED|STARTING)$/.test(near(-2));
  if (isAlias || isSigned || isSeparator || near(1) === '?' || near(1) === '@' || /^(ENUM|SET)$/.test(caller))
    return "'1'";
  if (TAKES_LENGTH.has(caller) && /^[(,]$/.test(before) && /^[),]$/.test(near(1))) return '1';
  if (takesPlaceholders) return '?';
  return TAKES_STRING.has(before === '=' ? near(-2) : before) ? "'1'" : '1';
}

function spell(token: string, place: Place): string {
  const { near } = place;
  if (token === '?') return valueAt(place);
  if (token === '(_charset)') {
    const charset =
      near(2) === 'COLLATE'
        ? near(3)
            .replace(/^`|[_`].*/g, '')
            .toLowerCase()
        : '';
    return `_${CHARACTER_SETS.has(charset.toUpperCase()) ? charset : 'utf8mb4'}`;
  }
  // With HIGH_NOT_PRECEDENCE, a digest has ! for every NOT.
  if (token === '!' && (/^(IS|IF)$/.test(near(-1)) || /^(IN|LIKE|RLIKE|BETWEEN)$/.test(near(1)))) return 'NOT';
  if (/^[-<>] /.test(token)) return token.replaceAll(' ', '');
  return FUNCTION_KEYWORDS.has(token) && near(1) === '(' ? token : (SPELLINGS[token] ?? token);
}

const piecesOf = (text: string): Piece[] =>
  [...text.matchAll(TOKEN)].map(([, space = '', token = '']) => ({ space, token }));

/** Returns each piece with its place. */
function* withPlaces(pieces: Piece[]): Generator<[Piece, Place]> {
  const tokens = pieces.map(({ token }) => (token.startsWith('`') ? token : token.toUpperCase()));
  const [verb = '', object = ''] = tokens;
  const takesPlaceholders =
    TAKES_PLACEHOLDERS.has(verb) && !(verb === 'SET' && /^(PASSWORD|ROLE|DEFAULT)$/.test(object));
  const callers: string[] = [];
  let inHint = false;
  for (const [at, piece] of pieces.entries()) {
    const near = (offset: number): string => tokens[at + offset] ?? '';
    if (piece.token === '(') callers.push(near(-1));
    if (piece.token === ')') callers.pop();
    if (piece.token === '/*+' || piece.token === '*/') inHint = piece.token === '/*+';
    yield [piece, { near, caller: callers.at(-1) ?? '', inHint, takesPlaceholders }];
  }
}

/** Puts a literal for each ? of a statement that stands where MySQL takes no placeholder. */
export function withLiterals(statement: string): string {
  let text = '';
  for (const [{ space, token }, place] of withPlaces(piecesOf(statement)))
    text += space + (token === '?' ? `${space || place.near(-1) === '@' ? '' : ' '}${valueAt(place)} ` : token);
  return text;
}

/**
 * Turns a rule, as it is stored or as the pages lay it out, into SQL that MySQL can prepare and that has the rule as its
 * digest. A value is a ?, or a literal where MySQL takes no placeholder. An abbreviated rule has no SQL.
 */
export function ruleToSql(rule: string, widthOf?: WidthOf): string | undefined {
  if (storedFingerprint(rule)) return undefined;
  let text = '';
  let previous = '';
  for (const [{ space, token }, place] of withPlaces(withAllValues(piecesOf(rule), widthOf))) {
    // Some functions are keywords only if their parenthesis touches them.
    const touches = (token === '(' && FUNCTION_KEYWORDS.has(previous)) || previous === '@';
    const gap = token === '(_charset)' ? ' ' : space;
    text += (touches ? '' : gap) + spell(token, place);
    previous = token;
  }
  return text.trim();
}
