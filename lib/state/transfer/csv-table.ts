import { parse } from 'csv-parse/sync';
import { itemAt } from '@/lib/base/util/lists';
import { memoryProblem } from '@/lib/base/util/memory';
import { ESCAPED } from './cells';
import { bytesToParseCsv } from './memory';
import { columnName, MOST_ROWS, MOST_TITLE_ROWS, tableOf, TOO_MANY_ROWS, type Table, type Unreadable } from './table';

const DELIMITERS = [',', ';', '\t', '|'];
const LONGEST_LINE = 100_000;
const MOST_CELLS = 2_000_000;
/** A spreadsheet has no more than this. */
const MOST_COLUMNS = 16_384;

/** The mysql client and Markdown draw these lines around a table, and the client adds a count of rows. */
const DECORATION = /^((?=.*-)[+|][-+|: ]*|```\w*|\d+ rows? in set\b.*)$/;

interface Header {
  delimiter: string;
  index: number;
  /** Every row starts and ends with a bar, and quotes mean nothing. */
  isDrawn: boolean;
}

/** The header is the first row with a `user` column; it also tells the delimiter, as the one that splits it most. */
function findHeader(text: string): Header | undefined {
  const lines = text.slice(0, LONGEST_LINE).split(/\r\n?|\n/, MOST_TITLE_ROWS);
  for (const [index, line] of lines.entries()) {
    const splits = DELIMITERS.map((delimiter) => ({
      delimiter,
      cells: line.split(delimiter).map((cell) => columnName(cell.replaceAll('"', ''))),
    }));
    const [best] = splits
      .filter(({ cells }) => cells.includes('user'))
      .sort((left, right) => right.cells.length - left.cells.length);
    if (best)
      return { delimiter: best.delimiter, index, isDrawn: best.delimiter === '|' && /^\s*\|.*\|\s*$/.test(line) };
  }
  return undefined;
}

function whyNoHeader(text: string): string {
  if (!text.trim()) return 'The file is empty.';
  if (/^\*{9,} 1\. row \*{9,}/m.test(text.slice(0, LONGEST_LINE)))
    return 'This is the mysql client’s vertical output. Run the query again with mysql --batch --raw, and without \\G.';
  if (/^--|^\s*(CREATE|SET|GRANT) /i.test(text))
    return 'This is SQL, which Portcullis never runs from a file. Replay it with the mysql client.';
  return 'No header row with a “user” column was found. This is neither a snapshot nor a CSV of accounts.';
}

/** Returns the offset of the quote that closes the one at `start`, or the text's end. */
function closingQuote(text: string, start: number): number {
  let at = text.indexOf('"', start + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at < 0 ? text.length : at;
}

/** Cells are counted before parsing, since an empty one takes far more memory than its one byte. */
function sizeProblem(text: string, { delimiter, isDrawn }: Header): string | undefined {
  let cells = 0;
  let rows = 0;
  let startsRow = true;
  let startsCell = true;
  for (let offset = 0; offset < text.length; offset++) {
    const character = text.charAt(offset);
    const endsRow = character === '\n' || character === '\r';
    if (startsRow) rows++;
    if (startsRow && !endsRow) cells++;
    if (character === delimiter) cells++;
    if (cells > MOST_CELLS)
      return 'The file has more than 2 million cells. Remove the columns that are not needed, or split it.';
    if (rows > MOST_ROWS) return TOO_MANY_ROWS;

    if (character === '\r' && text[offset + 1] === '\n') offset++;
    if (character === '"' && startsCell && !isDrawn) offset = closingQuote(text, offset);
    startsRow = endsRow;
    startsCell = endsRow || character === delimiter || (startsCell && character.trim() === '');
  }
  return memoryProblem(bytesToParseCsv(text, rows, cells));
}

function withEscapesInDoubt(row: Table['rows'][number]): Table['rows'][number] {
  return { ...row, doubts: row.cells.map((cell) => (/\\[\\tn0]/.test(cell) ? ESCAPED : undefined)) };
}

/** Everything stays text, so leading zeros are kept. */
export function readCsvTable(text: string): Table | Unreadable {
  const header = findHeader(text);
  if (!header) return { problem: whyNoHeader(text) };
  const { delimiter, index, isDrawn } = header;
  const tooLarge = sizeProblem(text, header);
  if (tooLarge) return { problem: tooLarge };
  let records: string[][];
  try {
    records = parse(text, {
      delimiter,
      trim: true,
      quote: isDrawn ? false : '"',
      max_record_size: LONGEST_LINE,
      relax_column_count: true,
      record_delimiter: ['\r\n', '\n', '\r'],
      relax_quotes: true,
    });
  } catch (error) {
    // The parser's message can quote a cell, which may be a password.
    const { records: read = 0, code } = error as { records?: number; code?: string };
    const cause =
      code === 'CSV_MAX_RECORD_SIZE'
        ? 'it has more than 100,000 characters, or a quote is not closed'
        : 'a quote is not closed, or has text right after it';
    return { problem: `Row ${read + 1}: ${cause}.` };
  }
  const headings = itemAt(records, index);
  if (headings.findLastIndex(Boolean) >= MOST_COLUMNS) return { problem: 'The header has more than 16,384 columns.' };
  const rows = records
    // Spreadsheets protect leading zeros by writing ="007".
    .map((cells, position) => ({ number: position + 1, cells: cells.map((cell) => cell.replace(/^="(.*)"$/, '$1')) }))
    .slice(index + 1)
    .filter(({ cells }) => cells.some(Boolean) && !DECORATION.test(cells.join(delimiter)));
  const misdrawn = isDrawn && rows.find(({ cells }) => cells.length !== headings.length);
  if (misdrawn)
    return {
      problem: `Row ${misdrawn.number}: it does not fit the table’s frame. A value may hold a bar or a line break. Save the table as CSV.`,
    };
  return tableOf(headings, delimiter === '\t' ? rows.map(withEscapesInDoubt) : rows);
}
