// read-excel-file gives only values, and reads an error such as #REF! as an empty cell, which in the host column would
// mean any host. This reads what it leaves out.
import { strFromU8, type Unzipped } from 'fflate';
import { Parser } from 'htmlparser2';
import { columnOf, rowOf } from './xlsx-parts';

export interface CellLayout {
  isError: boolean;
  hasFormula: boolean;
  /** This tells a formula that gave empty text from one that was never calculated. */
  isText: boolean;
  /** A number format such as 000 is how people keep leading zeros. This is its length, or 0. */
  digits: number;
}

export interface SheetLayout {
  name: string;
  /** This is its XML's place in the archive. */
  path: string;
  isHidden: boolean;
  hiddenRows: Set<number>;
  /** Each range is written as in a formula, such as B2:B3. */
  merges: string[];
  /** Only a cell with an error, a formula or leading zeros is here, by its row number and then its column's index. */
  cells: Map<number, Map<number, CellLayout>>;
  /** The library fills in a grid up to the last row and the last column that has a value. This is that grid's size. */
  gridSize: number;
  lastRow: number;
}

/** No spreadsheet writes XML nearly this deep, and the parser takes longer for each open tag. */
const DEEPEST_NESTING = 100;

type Attributes = Record<string, string | undefined>;

function eachTag(part: Uint8Array | undefined, visit: (tag: string, attributes: Attributes) => void): void {
  let depth = 0;
  const onopentag = (name: string, attributes: Attributes): void => {
    if (++depth > DEEPEST_NESTING) throw new Error('The XML is nested too deeply');
    visit(name.replace(/.*:/, ''), attributes);
  };
  const onclosetag = (): void => void depth--;
  if (part) new Parser({ onopentag, onclosetag }, { xmlMode: true }).end(strFromU8(part));
}

/** Gives the `digits` of each cell style. */
function readStyles(part: Uint8Array | undefined): number[] {
  const formats = new Map<string | undefined, string | undefined>();
  let styles: number[] = [];
  eachTag(part, (tag, { numFmtId, formatCode }) => {
    if (tag === 'numFmt') formats.set(numFmtId, formatCode);
    // The named styles come first, in a list that cells do not refer to.
    if (tag === 'cellXfs') styles = [];
    if (tag === 'xf') styles.push(/^0+$/.exec(formats.get(numFmtId) ?? '')?.[0].length ?? 0);
  });
  return styles;
}

function readSheet(
  identity: Pick<SheetLayout, 'name' | 'path' | 'isHidden'>,
  part: Uint8Array | undefined,
  styles: number[],
): SheetLayout {
  const sheet: SheetLayout = {
    ...identity,
    hiddenRows: new Set(),
    merges: [],
    cells: new Map(),
    gridSize: 0,
    lastRow: 0,
  };
  const last = { row: 0, filledRow: 0, filledColumn: 0 };
  let row = 0;
  let column = 0;
  let isPastCells = false;
  let cell: CellLayout = { isError: false, hasFormula: false, isText: false, digits: 0 };
  const keepCell = (): void => void sheet.cells.set(row, (sheet.cells.get(row) ?? new Map()).set(column, cell));

  eachTag(part, (tag, { r: reference = '', t: type, s: style, hidden, ref: range }) => {
    if (reference && (tag === 'row' || tag === 'c')) {
      row = rowOf(reference);
      last.row = Math.max(last.row, row);
    }
    if (tag === 'row' && (hidden === '1' || hidden === 'true')) sheet.hiddenRows.add(row);
    // Extensions such as drop-down lists have formulas too.
    if (tag === 'extLst') isPastCells = true;
    if (tag === 'mergeCell' && range) sheet.merges.push(range);
    if (tag === 'c') {
      column = columnOf(reference);
      cell = { isError: type === 'e', hasFormula: false, isText: type === 'str', digits: styles[Number(style)] ?? 0 };
      if (cell.isError || cell.digits > 0) keepCell();
    }
    if (tag === 'f' && !isPastCells) {
      cell.hasFormula = true;
      keepCell();
    }
    if (tag === 'v' || tag === 'is') {
      last.filledRow = Math.max(last.filledRow, row);
      last.filledColumn = Math.max(last.filledColumn, column + 1);
    }
  });
  return { ...sheet, lastRow: last.row, gridSize: Math.max(last.row, last.filledRow * last.filledColumn) };
}

/** Reads the layout of each worksheet. A sheet that is only a chart has none. */
export function readLayouts(parts: Unzipped): SheetLayout[] {
  const paths = new Map<string | undefined, string>();
  let styles: number[] = [];
  eachTag(parts['xl/_rels/workbook.xml.rels'], (_, { Id: id, Type: type = '', Target: target = '' }) => {
    const path = target.startsWith('/') ? target.slice(1) : `xl/${target}`;
    if (type.endsWith('/worksheet')) paths.set(id, path);
    if (type.endsWith('/styles')) styles = readStyles(parts[path]);
  });

  const layouts = new Map<string, SheetLayout>();
  eachTag(parts['xl/workbook.xml'], (tag, { name = '', state = 'visible', ...others }) => {
    const [, id] = Object.entries(others).find(([key]) => key.endsWith(':id')) ?? [];
    const path = tag === 'sheet' && paths.get(id);
    if (path && !layouts.has(path))
      layouts.set(path, readSheet({ name, path, isHidden: state !== 'visible' }, parts[path], styles));
  });
  return [...layouts.values()];
}
