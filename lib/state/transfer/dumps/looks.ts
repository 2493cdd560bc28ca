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
const TABLE_OR_YAML = /(^|[,;|\t]) *"?user[ _]?(name)?"? *([,;|\t]|\r?$)|^(accounts|roles|manages):/im;

const startOf = (text: string): string => text.slice(0, 20_000);

export function originOf(text: string): Origin {
  return MARKS.find(([, mark]) => mark.test(startOf(text)))?.[0] ?? 'unknown';
}

/** Any SQL counts, so that its fault is explained as one of a dump. SQL inside a table's cell does not. */
export function looksLikeDump(text: string): boolean {
  const start = startOf(text);
  const places = [...MARKS.map(([, mark]) => mark), ...STATEMENTS].map((sign) => start.search(sign));
  const first = Math.min(...places.filter((place) => place >= 0));
  return first < Infinity && !TABLE_OR_YAML.test(start.slice(0, first));
}
