import { strToU8, zipSync } from 'fflate';
import readWorkbook from 'read-excel-file/node';
import { sumOf } from '@/lib/base/util/lists';
import { memoryProblem } from '@/lib/base/util/memory';
import { listed } from '@/lib/base/util/words';
import { EMPTY_FORMULA, PADDED } from './cells';
import { bytesToFillGrid } from './memory';
import { columnName, MOST_TITLE_ROWS, tableOf, type Table, type Unreadable } from './table';
import { readLayouts, type CellLayout, type SheetLayout } from './xlsx-layout';
import { MOST_CELLS, rowOf, unpackWorkbook } from './xlsx-parts';

const LARGEST_GRID = 10 * MOST_CELLS;
/** Past this column, a value without a heading is taken for a note beside the table, and not for a mistake. */
const LAST_NEAR_COLUMN = 100;
const EMPTY_SHEET = strToU8('<worksheet><sheetData/></worksheet>');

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
    // Only the grid's size is limited, so a style or a formula far outside it must not widen the row.
    const cells = Array.from(
      { length: Math.min(lastColumn + 1, Math.max(values.length, LAST_NEAR_COLUMN + 1)) },
      (_, column) => readCell(values[column], layouts?.get(column)),
    );
    return { number, cells: cells.map(({ text }) => text), doubts: cells.map(({ doubt }) => doubt) };
  });
  return rows.filter(({ cells }) => cells.some(Boolean));
}

function withoutFarNotes(header: string[], rows: Table['rows']): Table['rows'] {
  for (const { cells } of rows)
    for (let column = LAST_NEAR_COLUMN + 1; column < cells.length; column++) if (!header[column]) cells[column] = '';
  return rows.filter(({ cells }) => cells.some(Boolean));
}

async function readTable(bytes: Uint8Array): Promise<Table | Unreadable> {
  const unpacked = unpackWorkbook(bytes);
  if ('problem' in unpacked) return unpacked;
  const layouts = readLayouts(unpacked.parts);
  const visible = layouts.filter(({ isHidden }) => !isHidden);
  let gridSize = 0;
  const tooSparse = visible.filter(
    (layout) => layout.gridSize > LARGEST_GRID || (gridSize += layout.gridSize) > LARGEST_GRID,
  );
  const readable = visible.filter((layout) => !tooSparse.includes(layout));
  const gridBytes = sumOf(readable, (layout) => bytesToFillGrid(layout.lastRow, layout.gridSize));
  const tooLarge = memoryProblem(unpacked.heapBytes + gridBytes);
  if (tooLarge) return { problem: tooLarge };
  // The library reads every sheet, so those that it should not are emptied.
  for (const layout of layouts) if (!readable.includes(layout)) unpacked.parts[layout.path] = EMPTY_SHEET;
  const sheets = await readWorkbook(Buffer.from(zipSync(unpacked.parts, { level: 0 })), { trim: false });

  const candidates = readable.flatMap((layout) => {
    const rows = readRows(sheets.find(({ sheet }) => sheet === layout.name)?.data ?? [], layout);
    const header = rows.slice(0, MOST_TITLE_ROWS).find(({ cells }) => cells.map(columnName).includes('user'));
    if (!header) return [];
    const below = rows.filter(({ number }) => number > header.number);
    return [{ ...layout, header, rows: withoutFarNotes(header.cells, below) }];
  });
  const [chosen] = candidates;
  if (!chosen && tooSparse[0])
    return {
      problem: `The sheet “${tooSparse[0].name}” has a cell far away from the others. Delete that cell, or save the sheet as CSV.`,
    };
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
