import { strFromU8, strToU8, unzipSync, type Unzipped } from 'fflate';
import { sumOf } from '@/lib/base/util/lists';
import { decodingProblem, memoryProblem } from '@/lib/base/util/memory';
import { bytesToParseXml } from './memory';
import type { Unreadable } from './table';

const MOST_UNPACKED_BYTES = 20 * 1024 * 1024;
const MOST_PARTS = 20_000;
export const MOST_CELLS = 400_000;
const TOO_LARGE =
  'This workbook is too large to read: the limits are 20 MB unpacked, 20,000 parts and 400,000 cells. Save it as CSV.';
/** A spreadsheet's cell holds 32,767 characters, which stay far below this however they are escaped. */
const LONGEST_TEXT = 1_000_000;

/** read-excel-file reads a long text again for each small piece of it, which can take minutes. */
function hasOverlongCell(xml: string): boolean {
  if (!/<(\w+:)?(sheetData|sst)\b/.test(xml)) return false;
  for (let at = 0; at >= 0;) {
    const next = xml.indexOf('<', at + 1);
    if ((next < 0 ? xml.length : next) - at > LONGEST_TEXT) return true;
    at = next;
  }
  return false;
}

/** A cell that has only a style is empty, and does not count. */
function countCells(xml: string): number {
  const cell = /<(\w+:)?c(\s[^<>]*)?(?<!\/)>(?!<\/)/g;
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
export function unpackWorkbook(bytes: Uint8Array): { parts: Unzipped; heapBytes: number } | Unreadable {
  let size = 0;
  let partCount = 0;
  const isWithinLimits = (): boolean => size <= MOST_UNPACKED_BYTES && partCount <= MOST_PARTS;
  const unzipped = unzipSync(bytes, {
    filter({ name, originalSize }) {
      if (!/\.(xml|rels)$/.test(name)) return false;
      size += originalSize;
      partCount++;
      return isWithinLimits();
    },
  });
  if (!isWithinLimits()) return { problem: TOO_LARGE };
  if (!unzipped['xl/workbook.xml'])
    return { problem: 'This archive is not an Excel workbook. Save the sheet as .xlsx or as CSV.' };
  const tooLargeToDecode = decodingProblem(size);
  if (tooLargeToDecode) return { problem: tooLargeToDecode };
  const texts = Object.entries(unzipped).map(([name, part]) => ({ name, text: strFromU8(part) }));
  if (sumOf(texts, ({ text }) => countCells(text)) > MOST_CELLS) return { problem: TOO_LARGE };
  const heapBytes = sumOf(texts, ({ text }) => bytesToParseXml(text));
  const tooLarge = memoryProblem(heapBytes);
  if (tooLarge) return { problem: tooLarge };

  const parts: Unzipped = {};
  for (const { name, text } of texts) {
    const xml = withoutCdata(text);
    if (hasOverlongCell(xml))
      return { problem: 'A cell of this workbook holds more text than a spreadsheet allows. Shorten it.' };
    parts[name] = strToU8(xml.includes('sheetData') ? withReferences(xml) : xml);
  }
  return { parts, heapBytes };
}
