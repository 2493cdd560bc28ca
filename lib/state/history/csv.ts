import { toCsv } from '@/lib/base/util/csv';
import type { HistoryEntry } from './inspect';

const COLUMNS = [
  'time_utc',
  'server',
  'operator',
  'source',
  'change',
  'reason',
  'status',
  'step',
  'sql',
  'outcome',
  'warnings',
  'error',
  'id',
];

export function historyCsv(entries: HistoryEntry[]): string {
  const rows = entries.flatMap(({ id, startedAt, server, operator, source, title, reason, status, steps }) =>
    steps.map(({ sql, state, warnings, error = '' }, index) => [
      startedAt,
      server,
      operator,
      source,
      title,
      reason.trim(),
      status,
      index + 1,
      sql,
      state,
      warnings.join('\n'),
      error,
      id,
    ]),
  );
  return toCsv([COLUMNS, ...rows]);
}
