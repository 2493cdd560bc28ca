import { distance } from 'fastest-levenshtein';
import { MOST_ACCOUNTS } from '@/lib/identity/accounts/model';
import { CSV_COLUMNS } from './csv-columns';

export const MOST_TITLE_ROWS = 20;
export const MOST_ROWS = 4 * MOST_ACCOUNTS;
export const TOO_MANY_ROWS = 'The file has more than 50,000 rows, or 200,000 with the empty ones. Split it.';

/** These headings mean the same as a known column. Some are the columns of mysql.user. */
const ALIASES = new Map(
  Object.entries({
    username: 'user',
    user_name: 'user',
    'user@host': 'user',
    hostname: 'host',
    host_name: 'host',
    role: 'roles',
    account_locked: 'locked',
    password_expired: 'expired',
    max_questions: 'max_queries_per_hour',
    max_updates: 'max_updates_per_hour',
    max_connections: 'max_connections_per_hour',
  }),
);

/** These headings probably mean a known column. Ignoring one would leave accounts more open than their file says. */
const LIKELY_MEANT: [heading: RegExp, column: string][] = [
  [
    /^(pw|pwd|pass|passwd|secret|hash|authentication_string)$|^(new|initial|temp|temporary)_password$|^password_hash$/,
    'password',
  ],
  [/^(ip|ip_address|address|client|network|subnet)$|^(allowed|client|from|source)_(host|ip)s?$/, 'host'],
  [/^(lock|is_locked|disabled|enabled|active)$/, 'locked'],
  [/^(ssl|tls|ssl_type|require_ssl|require_tls)$/, 'require'],
  [/^default_roles?$/, 'roles'],
];

/** A heading with one of these words probably means the column, unless the file has that column too. */
const CUES: Record<string, string[]> = {
  host: ['host', 'hosts', 'hostname', 'ip', 'ips'],
  password: ['password', 'passwd', 'pwd'],
  locked: ['lock', 'locked', 'disabled'],
  expired: ['expired'],
  require: ['ssl', 'tls'],
};
const ABOUT_THE_PAST = /last|changed|date|_set$/;

/** A table of accounts comes from CSV or from a workbook. Every cell is text. */
export interface Table {
  columns: string[];
  /** `number` is the row as a spreadsheet counts it. `doubts` says, by position, why a cell may not be what was typed. */
  rows: { number: number; cells: string[]; doubts?: (string | undefined)[] }[];
  notes: string[];
}

export function columnName(heading: string): string {
  const name = heading
    .trim()
    .toLowerCase()
    .replace(/[\s_-]+/g, '_');
  return ALIASES.get(name) ?? name;
}

/** Returns the known column that an unknown heading is a near miss of, if any. */
export function likelyColumn(heading: string, present: string[]): string | undefined {
  const bare = heading.replace(/_?[(*:].*$/, '');
  const isNear = (column: string): boolean =>
    distance(bare, column) <= (column.length > 6 ? 2 : 1) || [...bare].sort().join() === [...column].sort().join();
  const words = heading.split(/[^a-z]+/);
  const mentions = ([column, cues]: [string, string[]]): boolean =>
    cues.some((cue) => words.includes(cue)) && !present.includes(column);
  const mentioned = ABOUT_THE_PAST.test(heading) ? undefined : Object.entries(CUES).find(mentions)?.[0];
  return CSV_COLUMNS.find(isNear) ?? LIKELY_MEANT.find(([pattern]) => pattern.test(bare))?.[1] ?? mentioned;
}

export interface Unreadable {
  problem: string;
}

export function tableOf(header: string[], rows: Table['rows'], notes: string[] = []): Table | Unreadable {
  if (rows.length > MOST_ACCOUNTS) return { problem: TOO_MANY_ROWS };
  if (rows.length === 0) return { problem: 'The file has a header, but no accounts.' };
  return { columns: header.map(columnName), rows, notes };
}
