import { FIRST_LINE } from './own-format';

/** `script` is our own `--format sql`, and `unknown` a file that lost its comments or was written by hand. */
export type Origin = 'portcullis' | 'script' | 'percona' | 'shell' | 'unknown';

const MARKS: [Origin, RegExp][] = [
  ['portcullis', new RegExp(`^-- ${FIRST_LINE}`, 'm')],
  ['script', /^-- Exported by Portcullis\./m],
  ['percona', /^-- (Grants dumped by pt-show-grants|(Grants|Revoke statements) for '|End of roles listing)/m],
  ['shell', /^-- (MySQLShell dump |Dumping user accounts|begin (user|role|grants) )/m],
];

// These must not match a title above a table, such as "Create user accounts" or "Grant access to staff".
const STATEMENTS = [
  /^[ \t]*(\/\*!\d* *)?((CREATE|ALTER|DROP) +(USER|ROLE) +(IF +(NOT +)?EXISTS|['"`]|[\w.$]+(@| +IDENTIFIED ))|(GRANT|REVOKE) .{0,2000}(\bON .{0,200}[.@].{1,200} (TO|FROM) |['`] (TO|FROM) ))/im,
  /^(-- (MySQL|MariaDB) dump |(CREATE|DROP) (DATABASE|SCHEMA|TABLE) |INSERT INTO |(CREATE (USER|ROLE)|GRANT \w+ TO) \w+;\r?$)/m,
];
/** The mysql client puts this above the output of SHOW GRANTS, in each of its layouts. */
const GRANTS_HEADING = /^(\| )?Grants for .{0,32}@\S{0,255}( +\|$|$|: GRANT )/m;
const TABLE_OR_YAML = /(^|[,;|\t]) *"?user([ _-]*name|@host)?"? *([,;|\t]|\r?$)|^(accounts|roles|manages):/im;

const startOf = (text: string): string => text.slice(0, 20_000);

export function originOf(text: string): Origin {
  return MARKS.find(([, mark]) => mark.test(startOf(text)))?.[0] ?? 'unknown';
}

/** Returns whether the text has grants, and creates none of their accounts. */
export function isBareGrants(text: string): boolean {
  return (
    /^(\| |Grants for .{1,300}: )?GRANT /im.test(startOf(text)) && !/\bCREATE\s+(USER|ROLE)\b(?!,| ON )/i.test(text)
  );
}

/** Any SQL counts, so that its fault is explained as one of a dump. SQL in a table's cell or title does not. */
export function looksLikeDump(text: string): boolean {
  const start = startOf(text);
  const signs = [...MARKS.map(([, mark]) => mark), ...STATEMENTS, GRANTS_HEADING];
  const first = Math.min(...signs.map((sign) => start.search(sign)).filter((place) => place >= 0));
  if (first === Infinity) return false;
  // A title can read like a statement, but a header follows it before any line ends in a semicolon.
  const end = originOf(text) === 'unknown' ? start.slice(first).search(/^.*[^;\n];[ \t]*$|(?![^])/m) : 0;
  return !TABLE_OR_YAML.test(start.slice(0, first + end));
}
