import type { Context } from '@/lib/base/mysql/server/inspect';
import type { ChangeHistory } from './change-history';
import { MOST_REVIEWED, type HistoryEntry } from './entry';
import { listHistory, readEntries } from './inspect';

export interface Gravest {
  entries: HistoryEntry[];
  /** This many outside changes widen access and have no review. */
  total: number;
}

const ON_SERVER = / on (\*\.\*|mysql\.)|^PROXY on /;
const ONLY_READS = /^(SELECT|SHOW VIEW)(, SHOW VIEW)? on /;
const POWER = /\b(SUPER|FILE|CREATE USER|ROLE_ADMIN|SYSTEM_USER|GRANT OPTION|INSERT|UPDATE|PROXY)\b/;

/** The notices also have what comes through a role, and the lines what nobody can use yet. Lower is graver. */
function rankOf({ notices, differences = [] }: HistoryEntry): number {
  const gained = [
    ...notices.flatMap(({ code, items = [] }) => (code === 'access-gained' ? items : [])),
    ...differences.flatMap(({ after }) => after.filter((line) => /^[A-Z_ ]+ on /.test(line))),
  ];
  const onServer = gained.filter((line) => ON_SERVER.test(line));
  return [
    onServer.some((line) => POWER.test(line)),
    onServer.length > 0 || notices.some(({ level }) => level === 'danger'),
    notices.some(({ level }) => level === 'warning'),
    gained.some((line) => !ONLY_READS.test(line)),
    gained.length > 0,
    true,
  ].indexOf(true);
}

/** Gives the most dangerous of the latest outside changes that widen access and have no review. */
export async function readGravest(context: Context, history: ChangeHistory, most: number): Promise<Gravest> {
  const query = { show: 'widening' };
  const total = (await listHistory(context, history, query, 1)).value?.total ?? 0;
  const latest = total > 0 ? await readEntries(context, history, query, { most: MOST_REVIEWED }) : [];
  const ranked = latest.map(({ entry }) => ({ entry, rank: rankOf(entry) })).sort((a, b) => a.rank - b.rank);
  return { total, entries: ranked.slice(0, most).map(({ entry }) => entry) };
}
