import { unzipSync, zipSync, type Unzipped } from 'fflate';
import readWorkbook from 'read-excel-file/node';
import { listed } from '@/lib/base/util/words';
import { EMPTY_FORMULA, PADDED } from './cells';
import { columnName, MOST_COLUMNS, MOST_TITLE_ROWS, tableOf, type Table, type Unreadable } from './table';
import { readLayouts, rowOf, type CellLayout, type SheetLayout } from './xlsx-layout';

const MOST_UNPACKED_BYTES = 20 * 1024 * 1024;
const MOST_CELLS = 400_000;
const LARGEST_GRID = 10 * MOST_CELLS;
const TOO_LARGE =
  'This workbook is too large to read: the limits are 20 MB unpacked and 400,000 cells. Save it as CSV.';

function countCells(part: Uint8Array): number {
  const xml = Buffer.from(part).toString('latin1');
  const cell = /<(\w+:)?(c|si|row)[ >/]/g;
  let cells = 0;
  while (cell.test(xml)) cells++;
  return cells;
}

/** A small archive can hold gigabytes, so it is unpacked here within a limit. Pictures and the like are left out. */
function unpack(bytes: Uint8Array): { parts: Unzipped } | Unreadable {
  let size = 0;
  const parts = unzipSync(bytes, {
    filter: ({ name, originalSize }) =>
      /\.(xml|rels)$/.test(name) && (size += originalSize + 1000) <= MOST_UNPACKED_BYTES,
  });
  if (size > MOST_UNPACKED_BYTES) return { problem: TOO_LARGE };
  if (!parts['xl/workbook.xml'])
    return { problem: 'This archive is not an Excel workbook. Save the sheet as .xlsx or as CSV.' };
  const cells = Object.values(parts).reduce((sum, part) => sum + countCells(part), 0);
  return cells > 2 * MOST_CELLS ? { problem: TOO_LARGE } : { parts };
}

/** A number or a date is what the spreadsheet made of the typing, which it does not keep. */
function readCell(value: unknown, layout: CellLayout | undefined): { text: string; doubt?: string } {
  if (typeof value === 'string')
    return { text: value.trim(), doubt: /^\s.*\S|\S\s+$/s.test(value) ? PADDED : undefined };
  if (typeof value === 'boolean') return { text: String(value).toUpperCase(), doubt: 'a truth value' };
  if (value instanceof Date) return { text: value.toISOString().replace('T00:00:00.000Z', ''), doubt: 'a date' };
  if (typeof value === 'number') {
    const digits = Number.isInteger(value) && value >= 0 ? (layout?.digits ?? 0) : 0;
    return { text: String(value).padStart(digits, '0'), doubt: 'a number' };
  }
  if (layout?.isError) return { text: '#VALUE!' };
  if (layout?.hasFormula) return layout.isText ? { text: '', doubt: EMPTY_FORMULA } : { text: '#CALC!' };
  return { text: '' };
}

function readRows(grid: unknown[][], layout: SheetLayout): Table['rows'] {
  const filled = grid.flatMap((values, index) => (values.some((value) => value !== null) ? [index + 1] : []));
  const numbers = [...new Set([...filled, ...layout.cells.keys()])].sort((left, right) => left - right);
  const rows = numbers.map((number) => {
    const values = grid[number - 1] ?? [];
    const layouts = layout.cells.get(number);
    const lastColumn = Math.max(
      values.findLastIndex((value) => value !== null),
      ...(layouts?.keys() ?? []),
    );
    const cells = Array.from({ length: Math.min(lastColumn, MOST_COLUMNS) + 1 }, (_, column) =>
      readCell(values[column], layouts?.get(column)),
    );
    return { number, cells: cells.map(({ text }) => text), doubts: cells.map(({ doubt }) => doubt) };
  });
  return rows.filter(({ cells }) => cells.some(Boolean));
}

async function readTable(bytes: Uint8Array): Promise<Table | Unreadable> {
  const unpacked = unpack(bytes);
  if ('problem' in unpacked) return unpacked;
  const layouts = readLayouts(unpacked.parts);
  if (layouts.reduce((sum, { gridSize }) => sum + gridSize, 0) > LARGEST_GRID)
    return {
      problem: 'This workbook has a cell far away from the others. Delete that cell, or save the sheet as CSV.',
    };
  const sheets = await readWorkbook(Buffer.from(zipSync(unpacked.parts, { level: 0 })), { trim: false });

  const candidates = layouts.flatMap((layout) => {
    if (layout.isHidden) return [];
    const rows = readRows(sheets.find(({ sheet }) => sheet === layout.name)?.data ?? [], layout);
    const header = rows.slice(0, MOST_TITLE_ROWS).find(({ cells }) => cells.map(columnName).includes('user'));
    return header ? [{ ...layout, header, rows: rows.filter(({ number }) => number > header.number) }] : [];
  });
  const [chosen] = candidates;
  if (!chosen) return { problem: 'No visible sheet of this workbook has a header row with a “user” column.' };
  if (candidates.length > 1)
    return {
      problem: `The sheets ${listed(candidates.map(({ name }) => `“${name}”`))} each have a “user” column. Keep one, or hide the others.`,
    };

  const merged = chosen.merges.find((range) => {
    const [first = 0, last = first] = range.split(':').map(rowOf);
    return last > chosen.header.number && last > first;
  });
  if (merged)
    return {
      problem: `The cells ${merged} are merged, so only the first has the value. Unmerge them, and fill in each row.`,
    };
  const hidden = chosen.rows.filter(({ number }) => chosen.hiddenRows.has(number)).map(({ number }) => String(number));
  return tableOf(chosen.header.cells, chosen.rows, [
    ...(sheets.length > 1 ? [`Only the sheet “${chosen.name}” is read.`] : []),
    ...(hidden.length > 0 ? [`Rows that are hidden or filtered out are read too: ${listed(hidden, 20)}.`] : []),
  ]);
}

/** Reads the one visible sheet that has a `user` column. */
export function readXlsxTable(bytes: Uint8Array): Promise<Table | Unreadable> {
  return readTable(bytes).catch(() => ({
    problem: 'This workbook is damaged, or is not an .xlsx file. Save it again, or as CSV.',
  }));
}
