import { read, SSF, utils, type CellObject, type WorkBook, type WorkSheet } from '@e965/xlsx';
import { unzipSync, zipSync } from 'fflate';
import { groupBy } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { EMPTY_FORMULA, PADDED } from './cells';
import { columnName, MOST_COLUMNS, MOST_TITLE_ROWS, tableOf, type Table, type Unreadable } from './table';

const MOST_UNPACKED_BYTES = 20 * 1024 * 1024;
const MOST_CELLS = 400_000;
const TOO_LARGE =
  'This workbook is too large to read: the limits are 20 MB unpacked and 400,000 cells. Save it as CSV.';

type Row = Table['rows'][number] & { isHidden: boolean };

function countCells(part: Uint8Array): number {
  const xml = Buffer.from(part).toString('latin1');
  const cell = /<(\w+:)?(c|si|row)[ >/]/g;
  let cells = 0;
  while (cell.test(xml)) cells++;
  return cells;
}

/** The library makes an object for each cell under a link, and for each column of a range, however many that is. */
function withoutRanges(part: Uint8Array): Uint8Array {
  const xml = Buffer.from(part).toString('latin1');
  if (!xml.includes('sheetData')) return part;
  return Buffer.from(xml.replace(/<(\w+:)?(hyperlink|col)\b(?=[^<>]*\b(ref|max)\s*=)/g, '<ignored'), 'latin1');
}

/** Unpacked here within a limit, because a small archive can hold gigabytes. Pictures and the like are left out. */
function openWorkbook(bytes: Uint8Array): WorkBook | Unreadable {
  let size = 0;
  const parts = unzipSync(bytes, {
    filter: ({ name, originalSize }) =>
      /\.(xml|rels)$/.test(name) && (size += originalSize + 1000) <= MOST_UNPACKED_BYTES,
  });
  if (size > MOST_UNPACKED_BYTES) return { problem: TOO_LARGE };
  if (!parts['xl/workbook.xml'])
    return { problem: 'This archive is not an Excel workbook. Save the sheet as .xlsx or as CSV.' };
  const cells = Object.values(parts).reduce((sum, part) => sum + countCells(part), 0);
  if (cells > 2 * MOST_CELLS) return { problem: TOO_LARGE };
  const sheets = Object.fromEntries(Object.entries(parts).map(([name, part]) => [name, withoutRanges(part)]));
  return read(zipSync(sheets, { level: 0 }), { cellNF: true, cellHTML: false, cellStyles: true, sheetStubs: true });
}

/** A number or a date is what the spreadsheet made of the typing, which it does not keep. */
function readCell({ t: type, v: value, w: shown, z: format, f: formula }: CellObject): {
  text: string;
  doubt?: string;
} {
  if (type === 'e') return { text: shown ?? '#VALUE!' };
  if (type === 'z' || value === undefined) return { text: formula ? '#CALC!' : '' };
  if (type === 's' && formula && value === '') return { text: '', doubt: EMPTY_FORMULA };
  if (type === 's')
    return { text: String(value).trim(), doubt: /^\s.*\S|\S\s+$/s.test(String(value)) ? PADDED : undefined };
  if (type === 'b') return { text: String(value).toUpperCase(), doubt: 'a truth value' };
  if (type === 'd' || SSF.is_date(String(format ?? ''))) return { text: shown ?? String(value), doubt: 'a date' };
  // A format such as 000 is how people keep leading zeros.
  return {
    text: /^0+$/.test(String(format)) && Number.isInteger(value) ? (shown ?? '') : String(value),
    doubt: 'a number',
  };
}

/** From the cells that are there, since one far corner would make the grid enormous. */
function readRows(sheet: WorkSheet): Row[] {
  const places = Object.keys(sheet)
    .filter((key) => !key.startsWith('!'))
    .map((key) => ({ key, ...utils.decode_cell(key) }));
  const rows = [
    ...groupBy(
      places.filter(({ c }) => c <= MOST_COLUMNS),
      ({ r }) => String(r),
    ).values(),
  ].map((inRow): Row => {
    const { r } = inRow[0];
    const row = {
      number: r + 1,
      cells: [] as string[],
      doubts: [] as (string | undefined)[],
      isHidden: !!sheet['!rows']?.[r]?.hidden,
    };
    for (const { key, c } of inRow) ({ text: row.cells[c], doubt: row.doubts[c] } = readCell(sheet[key] as CellObject));
    return { ...row, cells: Array.from(row.cells, (cell) => cell ?? '') };
  });
  return rows.filter(({ cells }) => cells.some(Boolean)).sort((left, right) => left.number - right.number);
}

/** The one visible sheet that has a `user` column. */
export function readXlsxTable(bytes: Uint8Array): Table | Unreadable {
  let workbook: WorkBook | Unreadable;
  try {
    workbook = openWorkbook(bytes);
  } catch {
    return { problem: 'This workbook is damaged, or is not an .xlsx file. Save it again, or as CSV.' };
  }
  if ('problem' in workbook) return workbook;
  const { SheetNames: names, Sheets: sheets, Workbook: details } = workbook;
  const candidates = names.flatMap((name, position) => {
    const rows = sheets[name] && !details?.Sheets?.[position]?.Hidden ? readRows(sheets[name]) : [];
    const header = rows.slice(0, MOST_TITLE_ROWS).find(({ cells }) => cells.map(columnName).includes('user'));
    return header ? [{ name, header, rows: rows.filter(({ number }) => number > header.number) }] : [];
  });
  const [chosen] = candidates;
  if (!chosen) return { problem: 'No visible sheet of this workbook has a header row with a “user” column.' };
  if (candidates.length > 1)
    return {
      problem: `The sheets ${listed(candidates.map(({ name }) => `“${name}”`))} each have a “user” column. Keep one, or hide the others.`,
    };

  const merged = sheets[chosen.name]?.['!merges']?.find(
    ({ s: start, e: end }) => end.r >= chosen.header.number && end.r > start.r,
  );
  if (merged)
    return {
      problem: `The cells ${utils.encode_range(merged)} are merged, so only the first has the value. Unmerge them, and fill in each row.`,
    };
  const hidden = chosen.rows.filter(({ isHidden }) => isHidden).map(({ number }) => String(number));
  return tableOf(chosen.header.cells, chosen.rows, [
    ...(names.length > 1 ? [`Only the sheet “${chosen.name}” is read.`] : []),
    ...(hidden.length > 0 ? [`Rows that are hidden or filtered out are read too: ${listed(hidden, 20)}.`] : []),
  ]);
}
