import { toCsv } from '@/lib/base/util/csv';
import type { HistoryEntry } from './entry';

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
  'left_out',
  'undone_by',
];

export function historyCsv(entries: HistoryEntry[]): string {
  const rows = entries.flatMap(
    ({ id, startedAt, server, operator, source, title, reason, status, steps, leftOut, undoneBy = '' }) =>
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
        leftOut,
        undoneBy,
      ]),
  );
  return toCsv([COLUMNS, ...rows]);
}
