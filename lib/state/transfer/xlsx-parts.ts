import { strFromU8, strToU8, unzipSync, type Unzipped } from 'fflate';
import type { Unreadable } from './table';

const MOST_UNPACKED_BYTES = 20 * 1024 * 1024;
export const MOST_CELLS = 400_000;
const TOO_LARGE =
  'This workbook is too large to read: the limits are 20 MB unpacked and 400,000 cells. Save it as CSV.';

function countCells(xml: string): number {
  const cell = /<(\w+:)?(c|si|row)[ >/]/g;
  let cells = 0;
  while (cell.test(xml)) cells++;
  return cells;
}

export function rowOf(reference: string): number {
  return Number(reference.replace(/\D/g, ''));
}

/** Column A is 0. */
export function columnOf(reference: string): number {
  return [...reference.replace(/\d/g, '')].reduce((column, letter) => column * 26 + letter.charCodeAt(0) - 64, 0) - 1;
}

function lettersOf(column: number): string {
  return (column < 26 ? '' : lettersOf(Math.floor(column / 26) - 1)) + String.fromCharCode(65 + (column % 26));
}

/** A row or cell may leave out its place if it follows the one before, but read-excel-file needs them all. */
function withReferences(xml: string): string {
  let row = 0;
  let column = -1;
  return xml.replace(/<(?:\w+:)?(row|c)(?=[\s/>])(?=([^<>]*))/g, (opening, tag: string, attributes: string) => {
    const given = /\sr\s*=\s*["']([A-Z]{0,3}\d+)/.exec(attributes)?.[1];
    if (tag === 'row') {
      row = given ? rowOf(given) : row + 1;
      column = -1;
      return given ? opening : `${opening} r="${row}"`;
    }
    column = given ? columnOf(given) : column + 1;
    return given ? opening : `${opening} r="${lettersOf(column)}${row}"`;
  });
}

/** read-excel-file would read CDATA as an empty cell, which in the host column means any host. */
function withoutCdata(xml: string): string {
  const escape = (text: string): string =>
    text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  return xml.replace(/<!\[CDATA\[([^]*?)(?:\]\]>|$)/g, (_, text: string) => escape(text));
}

/** A small archive can hold gigabytes, so it is unpacked here within a limit. Pictures and the like are left out. */
export function unpackWorkbook(bytes: Uint8Array): { parts: Unzipped } | Unreadable {
  let size = 0;
  const unzipped = unzipSync(bytes, {
    filter: ({ name, originalSize }) =>
      /\.(xml|rels)$/.test(name) && (size += originalSize + 1000) <= MOST_UNPACKED_BYTES,
  });
  if (size > MOST_UNPACKED_BYTES) return { problem: TOO_LARGE };
  if (!unzipped['xl/workbook.xml'])
    return { problem: 'This archive is not an Excel workbook. Save the sheet as .xlsx or as CSV.' };
  const parts: Unzipped = {};
  let cells = 0;
  for (const [name, part] of Object.entries(unzipped)) {
    const xml = withoutCdata(strFromU8(part));
    cells += countCells(xml);
    if (cells > 2 * MOST_CELLS) return { problem: TOO_LARGE };
    parts[name] = strToU8(xml.includes('sheetData') ? withReferences(xml) : xml);
  }
  return { parts };
}
