import { hasSoundQuotes, recordsIn, withoutPadding } from './records';

// This file reads mysql.general_log and mysql.slow_log, as the mysql client prints them and as the CSV engine stores them.

export type Form = 'tabs' | 'boxed' | 'vertical' | 'csv';
type Column = 'time' | 'client' | 'connection' | 'command' | 'text' | 'other';

export interface LogTable {
  log: 'general' | 'slow';
  form: Form;
  columns: Column[];
  /** The names are those of the header, if there is one. */
  names?: string[];
}

/** The parts of a row that its table has. */
export type Row = Partial<Record<Column, string>>;

const TIME = String.raw`\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d[\d.]*Z?`;
/** A user name can hold anything, but is taken to hold nothing that parts two columns. */
const USER = String.raw`(?:(?! \| |",|,")[^\t\n]){0,100}?`;
const USER_HOST = String.raw`${USER}\[${USER}\] @ \S* \[[^\s\]]*\]`;
const COMMAND = String.raw`Query|Connect|Quit|Prepare|Execute|Close stmt|Reset stmt|Init DB|Change user|Field List|Statistics`;
const HAS_CLIENT = /\] @ \S* \[[^\s\]]*\]/;
const VERTICAL_ROW = /^\*{27} \d+\. row \*{27}$/;
const BORDER = /^\+-[-+]*\+$/;
/** The client prints these around a result. */
const CHATTER = /^(?:\+-[-+]*\+|\d+ rows? in set\b.*|Empty set\b.*|mysql(?:>|: \[Warning\]).*|Bye)$/;

const NAMES: [Column, RegExp][] = [
  ['text', /\b(argument|sql_text)/i],
  ['client', /^user_host$/i],
  ['connection', /^thread_id$/i],
  ['command', /^command_type$/i],
  ['time', /^(event|start)_time$/i],
];

const matchesWhole = (pattern: string): RegExp => new RegExp(`^(?:${pattern})$`);
const IS_COMMAND = matchesWhole(COMMAND);
const SHAPES: [Column, RegExp][] = [
  ['time', matchesWhole(TIME)],
  ['client', matchesWhole(USER_HOST)],
  ['command', IS_COMMAND],
  ['connection', /^\d+$/],
  ['other', /^\d+:\d\d:[\d.]+$/],
];

/** Splits a record whose statement is on one line. */
function cellsOf(record: string, form: Form): string[] {
  if (form === 'tabs') return record.split('\t');
  if (form === 'vertical') return record.split('\n').slice(1);
  if (form === 'boxed') return /^\| .* \|$/s.test(record) ? record.slice(2, -2).split(' | ').map(trimmed) : [];
  return [...record.matchAll(/(?:^|,)(?:"([^"\\]*(?:(?:\\.|"")[^"\\]*)*)"|([^,]*))/gs)].map(
    ([, quoted, bare = '']) => quoted ?? bare,
  );
}

const trimmed = (text: string): string => text.trim();
const columnNamed = (name: string): Column => NAMES.find(([, pattern]) => pattern.test(name))?.[0] ?? 'other';

function namedTable(names: string[], form: Form): LogTable | undefined {
  const columns = names.map(columnNamed);
  const text = columns.indexOf('text');
  if (text < 0 || !columns.some((column) => column !== 'text' && column !== 'other')) return undefined;
  const log = /sql_text/i.test(names[text] ?? '') ? 'slow' : 'general';
  return {
    log,
    form,
    names,
    columns: columns.map((column, at) => (column === 'text' && at > text ? 'other' : column)),
  };
}

/** The tab before an empty statement may have been trimmed. Other rows show that one follows the command. */
function withEmptyStatement(cells: string[], rows: string[][]): string[] {
  const last = cells.length - 1;
  const hasCommand = (row: string[]): boolean => IS_COMMAND.test(row[last] ?? '');
  return hasCommand(cells) && rows.some((row) => row.length > cells.length && hasCommand(row)) ? [...cells, ''] : cells;
}

/** Without a header, the columns are told by what they hold. */
function unnamedTable(samples: string[][], form: Form): LogTable | undefined {
  const withClient = samples
    .filter((cells) => cells.some((cell) => HAS_CLIENT.test(cell)))
    .map((cells, _, all) => withEmptyStatement(cells, all));
  const widths = withClient.map(({ length }) => length);
  const share = (width: number): number => widths.filter((each) => each === width).length;
  const width = [...new Set(widths)].sort((left, right) => share(right) - share(left) || left - right)[0];
  const rows = withClient.filter(({ length }) => length === width);
  const valuesAt = (at: number): string[] => rows.map((cells) => cells[at] ?? '');
  const shapes = rows[0]?.map((_, at): Column => {
    const fits = (pattern: RegExp): boolean =>
      2 * valuesAt(at).filter((cell) => pattern.test(cell)).length > rows.length;
    return SHAPES.find(([, pattern]) => fits(pattern))?.[0] ?? 'text';
  });
  if (!shapes?.includes('text') || !shapes.includes('client')) return undefined;
  const best = (column: Column, score: (values: string[]) => number): number => {
    const scores = shapes.map((shape, at) => (shape === column ? score(valuesAt(at)) : -1));
    return scores.indexOf(Math.max(...scores));
  };
  const text = best('text', (values) => values.filter((cell) => /\s|^0x/.test(cell)).length);
  const log = shapes.includes('command') ? 'general' : 'slow';
  // The general log's only other number is the server's id. The slow log has many, so only its own order tells.
  const inOwnOrder = text === 10 ? 11 : -1;
  const connection = log === 'general' ? best('connection', (values) => new Set(values).size) : inOwnOrder;
  const isOther = (shape: Column, at: number): boolean =>
    (shape === 'text' && at !== text) || (shape === 'connection' && at !== connection);
  return { log, form, columns: shapes.map((shape, at) => (isOther(shape, at) ? 'other' : shape)) };
}

function verticalTable(text: string): LogTable | undefined {
  const samples = recordsIn(text, (line) => VERTICAL_ROW.test(line) || CHATTER.test(line))
    .slice(0, 200)
    .map((record) => cellsOf(record, 'vertical'));
  // The names are padded to one width, which tells them from the further lines of a value.
  // Where a value is empty, the space after its name has been trimmed.
  const lines = (samples[0] ?? []).map((line) => `${line} `);
  const width = lines[0]?.indexOf(': ') ?? -1;
  const names = lines.filter((line) => line.startsWith(': ', width) && /^ *[^\s#]/.test(line));
  return (
    namedTable(
      names.map((line) => line.slice(0, width).trim()),
      'vertical',
    ) ?? unnamedTable(samples, 'vertical')
  );
}

const HEADER_OR_ROW = new RegExp(
  String.raw`^(?=.*(?:\t|,| \| ))(?:.*\] @ \S* \[[^\s\]]*\](?:\t|"?,| +\||"?$)|(?:.*(?:\t|,|\| +))?"?(?:user_host|thread_id|command_type|event_time|start_time)"?(?:\t|,| +\||$))`,
  'is',
);

/** Returns whether a table of either log may start with this line. */
export const mayStartTable = (line: string): boolean =>
  VERTICAL_ROW.test(line) || HEADER_OR_ROW.test(line.length > 2000 ? line.slice(0, 1000) + line.slice(-1000) : line);

/** Returns the table that starts at the first line of this text, if one does. */
export function tableAt(text: string): LogTable | undefined {
  const lines = text.split('\n', 200);
  const [first = ''] = lines;
  if (VERTICAL_ROW.test(first)) return verticalTable(text);
  for (const form of ['boxed', 'tabs', 'csv'] as const) {
    const names = cellsOf(first, form);
    // A script can select these columns too.
    const mayBeSql = form === 'csv' && !/^["\d]|\] @ |^$/.test(lines[1] ?? '');
    const isHeader = !mayBeSql && names.every((name) => /^(\w+|\w+\(.*\))$/.test(name));
    const isRow = form !== 'csv' || /^["\d]/.test(first);
    const samples = isRow ? lines.filter((line) => !BORDER.test(line)).map((line) => cellsOf(line, form)) : [];
    const table = isHeader ? namedTable(names, form) : names.length > 1 && unnamedTable(samples, form);
    if (table) return table;
  }
  return undefined;
}

const escapeRegExp = (text: string): string => text.replace(/[^\w ]/g, '\\$&');
const CELLS: Partial<Record<Column, string>> = { time: TIME, client: USER_HOST, connection: '\\d+' };
const ANY_CELL = { tabs: '[^\\t\\n]*', boxed: '[^|\\n]*?', vertical: '[^\\n]*', csv: '(?<=")[^"\\n]*|[^,"\\n]*' };
const ESCAPED: Record<string, string> = { n: '\n', r: '\r', t: '\t', 0: '\0' };

function fromHex(digits: string): string {
  return Buffer.from(digits, 'hex').toString('latin1');
}

/** Takes a table's rows apart. The statement can hold anything, so it is what the other columns leave. */
export class TableRows {
  private readonly before: RegExp;
  private readonly after: RegExp;
  private readonly hasRowsOnly: boolean;
  private readonly startsWithClient: boolean;
  /** The client was run with --raw, or the CSV is not the engine's. */
  private lacksEscapes = false;

  constructor(private readonly table: LogTable) {
    const { form, columns, names } = table;
    const cells = columns.map((column, at) => {
      const label = form === 'vertical' && names ? ` *${escapeRegExp(names[at] ?? '')}: ?` : '';
      if (column === 'text') return `${label}\0`;
      const cell = `(${column === 'other' ? '?:' : `?<${column}>`}${CELLS[column] ?? ANY_CELL[form]})`;
      return { tabs: cell, boxed: ` *${cell} *`, vertical: label + cell, csv: `"?${cell}"?` }[form];
    });
    const row = {
      tabs: cells.join('\\t'),
      boxed: `\\| ${cells.join(' \\| ')} \\|`,
      vertical: `.*\\n${cells.join('\\n')}`,
      csv: cells.join(','),
    }[form];
    // The tab or line feed before an empty statement may have been trimmed.
    const [before = '', after = ''] = row.replace(/(\\[tn])\0$/, '(?:$1|$$)\0').split('\0');
    this.before = new RegExp(`^${before}`);
    this.after = new RegExp(`${after}$`);
    this.hasRowsOnly = form !== 'vertical';
    this.startsWithClient = columns.slice(0, columns.indexOf('text')).includes('client');
  }

  private isHeader(line: string): boolean {
    const { names, form } = this.table;
    return !!names && line.length < 2000 && line.includes(names[0] ?? '') && `${cellsOf(line, form)}` === `${names}`;
  }

  private isRow(line: string): boolean {
    return line.trim() !== '' && !CHATTER.test(line) && !this.isHeader(line);
  }

  private endOf(text: string): RegExpExecArray | null {
    return this.after.exec(text.slice(-2000));
  }

  starts(line: string, previous: string): boolean {
    if (!this.hasRowsOnly) return VERTICAL_ROW.test(line) || CHATTER.test(line);
    // A damaged row must not pass for more of the statement before it.
    const isDamaged = (): boolean => this.startsWithClient && HAS_CLIENT.test(line.slice(0, 500));
    return (
      (this.before.test(line) || isDamaged() || CHATTER.test(line) || this.isHeader(line)) &&
      this.mayEndRecord(previous)
    );
  }

  /** Escapes hide where quotes and comments end. */
  isEscapedRow(line: string): boolean {
    const row = this.table.form === 'tabs' && !this.lacksEscapes && this.read(line);
    return typeof row === 'object' && hasSoundQuotes(row.text ?? '');
  }

  private mayEndRecord(line: string): boolean {
    if (line.trim() === '') return this.before.source !== '^';
    return !!this.endOf(line) || !this.isRow(line);
  }

  /** Returns undefined for a record that is no row, and 'damaged' for a row that lacks a part. */
  read(given: string): Row | 'damaged' | undefined {
    const record = given.endsWith('\n') ? given.replace(/\n+$/, '') : given;
    const firstLine = record.slice(0, Math.max(0, record.indexOf('\n')) || undefined);
    if (!(this.hasRowsOnly ? this.isRow(firstLine) : VERTICAL_ROW.test(firstLine))) return undefined;
    const start = this.before.exec(record);
    const rest = record.slice(start?.[0].length);
    const end = this.endOf(rest);
    if (!start || !end) return 'damaged';
    const text = this.textOf(rest.slice(0, rest.length - end[0].length));
    return text === undefined ? 'damaged' : { ...start.groups, ...end.groups, text };
  }

  private textOf(cell: string): string | undefined {
    const { form, names, columns } = this.table;
    // trim() would also take the last byte of a character such as à.
    let text = withoutPadding(cell).trimStart();
    const isQuoted = form === 'csv' && text.startsWith('"');
    if (isQuoted && !text.endsWith('"', Math.max(text.length, 2))) return undefined;
    if (isQuoted) text = text.slice(1, -1);
    const isHex = text.startsWith('0x') || /^HEX\(/i.test(names?.[columns.indexOf('text')] ?? '');
    if (isHex) return fromHex(text.replace(/^0x/, ''));
    return form === 'tabs' || form === 'csv' ? this.unescaped(text, form) : text;
  }

  /** Nothing in a file says whether it has escapes. They are assumed until a statement shows otherwise. */
  private unescaped(text: string, form: 'tabs' | 'csv'): string {
    const escapes = form === 'tabs' ? /\\([\\nt0])/g : /\\([\\nr"])/g;
    const raw = form === 'tabs' ? text : text.replaceAll('""', '"');
    this.lacksEscapes ||= (form === 'tabs' ? /[\\\n\t]/ : /[\\\n"]/).test(text.replace(escapes, ''));
    if (this.lacksEscapes || !text.includes('\\')) return raw;
    const plain = text.replace(escapes, (_, letter: string) => ESCAPED[letter] ?? letter);
    return form === 'tabs' && !hasSoundQuotes(plain) && hasSoundQuotes(raw) ? raw : plain;
  }
}
