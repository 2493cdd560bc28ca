import { parse } from 'csv-parse/sync';
import { MOST_ACCOUNTS } from '@/lib/accounts/model';

const DELIMITERS = [',', ';', '\t', '|'];
const MOST_TITLE_ROWS = 20;
const ALIASES: Record<string, string> = {
  username: 'user',
  user_name: 'user',
  hostname: 'host',
  host_name: 'host',
  role: 'roles',
};

export interface CsvTable {
  columns: string[];
  /** `number` is the row as a spreadsheet counts it. */
  rows: { number: number; cells: string[] }[];
}

function columnName(heading: string): string {
  const name = heading
    .trim()
    .toLowerCase()
    .replace(/[\s_-]+/g, '_');
  return ALIASES[name] ?? name;
}

function records(text: string, delimiter: string, to: number): string[][] {
  return parse(text, {
    delimiter,
    to,
    trim: true,
    relax_column_count: true,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_quotes: true,
  });
}

/** The header is the first row with a `user` column; it also tells the delimiter, as the one that splits it most. */
function findHeader(text: string): { delimiter: string; index: number } | undefined {
  const lines = text.slice(0, 100_000).split(/\r\n?|\n/, MOST_TITLE_ROWS);
  for (const [index, line] of lines.entries()) {
    const splits = DELIMITERS.map((delimiter) => ({
      delimiter,
      index,
      cells: line.split(delimiter).map((cell) => columnName(cell.replaceAll('"', ''))),
    }));
    const header = splits
      .filter(({ cells }) => cells.includes('user'))
      .sort((left, right) => right.cells.length - left.cells.length)[0];
    if (header) return header;
  }
  return undefined;
}

/** Everything stays text, so leading zeros are kept. Gives a message if the file is no table of accounts. */
export function readCsvTable(text: string): CsvTable | string {
  const header = findHeader(text);
  if (!header)
    return text.trim()
      ? 'No header row with a “user” column was found. This is neither a snapshot nor a CSV of accounts.'
      : 'The file is empty.';
  let all: string[][];
  try {
    all = records(text, header.delimiter, 4 * MOST_ACCOUNTS);
  } catch (error) {
    // The parser's message can quote a cell, which may be a password.
    return `Row ${((error as { records?: number }).records ?? 0) + 1}: a quote is not closed, or has text right after it.`;
  }
  // Spreadsheets protect leading zeros by writing ="007".
  const rows = all
    .map((cells, index) => ({ number: index + 1, cells: cells.map((cell) => cell.replace(/^="(.*)"$/, '$1')) }))
    .slice(header.index + 1)
    .filter(({ cells }) => cells.some(Boolean) && cells.join('') !== '```');
  if (rows.length > MOST_ACCOUNTS || all.length === 4 * MOST_ACCOUNTS)
    return 'The file has more than 50,000 rows. Split it.';
  return rows.length > 0
    ? { columns: all[header.index]!.map(columnName), rows }
    : 'The file has a header, but no accounts.';
}
