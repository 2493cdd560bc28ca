import { stringify } from 'csv-stringify/sync';

/** Every cell is quoted, and one that a spreadsheet would run as a formula gets a leading '. Excel needs the BOM. */
export function toCsv(rows: (string | number)[][], { bom = true } = {}): string {
  return stringify(rows, { bom, quoted: true, escape_formulas: true, record_delimiter: 'windows' });
}
