import { toCsv } from '@/lib/base/util/csv';
import type { HistoryEntry } from './entry';
import { wholeOutsideLines, probableAuthor } from './outside-words';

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

/** An outside change and a mark ran no statement, and each gets one row without any. */
function stepCells(entry: HistoryEntry): (string | number)[][] {
  if (entry.steps.length === 0) return [['', '', '', wholeOutsideLines(entry).join('\n'), '']];
  return entry.steps.map(({ sql, state, warnings, error = '' }, index) => [
    index + 1,
    sql,
    state,
    warnings.join('\n'),
    error,
  ]);
}

export function historyCsv(entries: HistoryEntry[]): string {
  const rows = entries.flatMap((entry) => {
    const { id, startedAt, server, source, title, reason, status, leftOut, undoneBy = '', outside } = entry;
    const operator = outside ? (probableAuthor(outside) ?? '') : entry.operator;
    const change = [startedAt, server, operator, source, title, reason.trim(), status];
    return stepCells(entry).map((step) => [...change, ...step, id, leftOut, undoneBy]);
  });
  return toCsv([COLUMNS, ...rows]);
}
