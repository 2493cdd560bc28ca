// These are estimates of the heap that each stage of an import takes, measured on files of the costliest shapes.
import { bytesOfText } from '@/lib/base/util/memory';
import { sumOf } from '@/lib/base/util/lists';
import { occurrences } from '@/lib/base/util/words';
import { CSV_COLUMNS } from './csv-columns';
import type { Table } from './table';

/** Applying holds the preview, the plan, the plan that reads the result back, and the states for history. */
const BYTES_PER_ACCOUNT = 7000;
const BYTES_PER_PREVIEWED_ROW = 1500;
const BYTES_PER_ITEM = 800;
const BYTES_PER_RULE = 200;
const COPIES_OF_A_VALUE = 8;

let bytesPerRow = BYTES_PER_ACCOUNT;

/** A command calls this if its process will never apply a table, so that no room is kept for that. */
export function expectOnlyPreviews(): void {
  bytesPerRow = BYTES_PER_PREVIEWED_ROW;
}

export function bytesToParseCsv(text: string, rows: number, cells: number): number {
  return 3 * bytesOfText(text) + 400 * rows + 60 * cells;
}

export function bytesToParseJson(text: string): number {
  const count = (characters: string): number => occurrences(text, characters);
  return 3 * bytesOfText(text) + 200 * count('{[') + 64 * count('\\') + 30 * count('"') + 16 * count(',');
}

export function bytesToParseXml(xml: string): number {
  return 3 * bytesOfText(xml) + 100 * occurrences(xml, '<&');
}

export function bytesToFillGrid(rows: number, cells: number): number {
  return 80 * rows + 30 * cells;
}

export function bytesToPlanTable({ columns, rows }: Table): number {
  const isKnown = columns.map((column) => CSV_COLUMNS.includes(column));
  const bytesOfCell = (cell: string, index: number): number => {
    if (!cell || !isKnown[index]) return 2 * bytesOfText(cell);
    const items = columns[index] === 'roles' ? occurrences(cell, ',\n') + 1 : 0;
    return 300 + COPIES_OF_A_VALUE * bytesOfText(cell) + items * BYTES_PER_ITEM;
  };
  return sumOf(rows, ({ cells }) => bytesPerRow + sumOf(cells, bytesOfCell));
}

function bytesOfValue(value: unknown, bytesPerItem: number): number {
  if (typeof value === 'string') return COPIES_OF_A_VALUE * bytesOfText(value);
  if (typeof value !== 'object' || value === null) return 0;
  const own = Array.isArray(value) ? value.length * bytesPerItem : 0;
  return own + sumOf(Object.values(value), (item) => bytesOfValue(item, bytesPerItem));
}

export function bytesToPlanSnapshot({ accounts, profiles }: { accounts: unknown[]; profiles: unknown[] }): number {
  return (
    sumOf(accounts, (account) => BYTES_PER_ACCOUNT + bytesOfValue(account, BYTES_PER_ITEM)) +
    sumOf(profiles, (profile) => BYTES_PER_ACCOUNT + bytesOfValue(profile, BYTES_PER_RULE))
  );
}
