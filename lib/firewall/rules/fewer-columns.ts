import { depthChange } from '@/lib/base/mysql/sql/tokens';
import { itemAt, lastOf } from '@/lib/base/util/lists';
import { MORE_ROWS } from './digest-reader';

/** A digest does not count the values in a run, so a gap stands for any number of further plain values. */
const GAP = '...';
const NO_EXPRESSIONS = ['DEFAULT', '(_charset) ?'];

/** This is anything in a row but a plain value. It is for one of the columns from `first` to `last`. */
interface Cell {
  text: string;
  first: number;
  last: number;
}

function cellTexts(row: readonly string[]): string[] {
  if (row[0] !== '(') return row[0] === '(?)' ? ['?'] : ['?', GAP, '?'];
  const cells: string[][] = [[]];
  let depth = 0;
  for (const token of row.slice(1, -1)) {
    depth += depthChange(token);
    if (depth === 0 && token === ',') cells.push([]);
    else if (depth === 0 && token === '?, ...') {
      lastOf(cells).push('?');
      cells.push([GAP], ['?']);
    } else lastOf(cells).push(token);
  }
  return cells.map((cell) => cell.join(' ')).filter(Boolean);
}

/** Returns the cells of a row, or undefined if it is unclear how the row fills that many columns. */
function cellsOf(row: readonly string[], columns: number): Cell[] | undefined {
  const texts = cellTexts(row);
  const gaps = texts.filter((text) => text === GAP).length;
  const spare = columns - (texts.length - gaps);
  if (spare < 0 || (spare > 0 && gaps === 0) || texts.some((text) => text.endsWith(MORE_ROWS))) return undefined;
  const cells: Cell[] = [];
  let gapsBefore = 0;
  for (const [index, text] of texts.entries()) {
    const earliest = index - gapsBefore;
    if (text === GAP) gapsBefore++;
    else if (text !== '?')
      cells.push({
        text,
        first: earliest + (gapsBefore === gaps ? spare : 0),
        last: earliest + (gapsBefore > 0 ? spare : 0),
      });
  }
  return cells;
}

/** Returns whether a rule with this row allows an INSERT of fewer columns. */
export function hasColumnToSpare(row: readonly string[], columns: number): boolean {
  const cells = cellsOf(row, columns);
  return !!cells && cells.filter(({ text }) => !NO_EXPRESSIONS.includes(text)).length < columns;
}

/**
 * Returns whether a row is the rule's row without some of its plain values. `places` has, for each of the row's
 * columns, its place among the rule's. Every expression must still be there, for a column that it could have been for,
 * and none of those columns may be missing.
 */
export function isRowOfFewerColumns(
  ruleRow: readonly string[],
  ruleColumns: number,
  row: readonly string[],
  places: readonly number[],
): boolean {
  const kept = new Map(places.map((place, index) => [place, index]));
  const isLeftOut = ({ text, first, last }: Cell): boolean =>
    NO_EXPRESSIONS.includes(text) && first === last && !kept.has(first);
  const required = cellsOf(ruleRow, ruleColumns)?.filter((cell) => !isLeftOut(cell));
  const cells = cellsOf(row, places.length);
  if (!required || cells?.length !== required.length) return false;
  // In order, two places are as far apart here as in the rule only if none between them is missing.
  const keepsColumnsOf = ({ text, first, last }: Cell): boolean =>
    NO_EXPRESSIONS.includes(text) || (kept.get(last) ?? NaN) - (kept.get(first) ?? NaN) === last - first;
  // An expression can read the columns before it, so only plain values may change places.
  const isInOrder = places.every((place, index) => place > (places[index - 1] ?? -1));
  return cells.every(({ text, first, last }, index) => {
    const cell = itemAt(required, index);
    const isInPlace = itemAt(places, first) >= cell.first && itemAt(places, last) <= cell.last;
    return isInOrder && text === cell.text && isInPlace && keepsColumnsOf(cell);
  });
}
