import * as z from 'zod';
import { authentication, newName, settingsSchema } from '@/lib/identity/accounts/model';
import { DEFAULT_SETTINGS, type SettingKey } from '@/lib/identity/accounts/settings';
import { accountKey, parseAccount, parseAccountList, type AccountName } from '@/lib/base/mysql/names/account';
import { memoryProblem } from '@/lib/base/util/memory';
import { isNoAccount, readCell } from './cells';
import { CSV_COLUMNS, SETTING_COLUMNS } from './csv-columns';
import { bytesToPlanTable } from './memory';
import { columnName, likelyColumn, type Table } from './table';

const row = z.object({ name: newName, authentication, settings: settingsSchema.partial() });

export interface CsvAccount extends z.output<typeof row> {
  number: number;
  roles: AccountName[];
}

const MOST_ERRORS = 1000;

/** A remark is about a cell, a row, a heading (row 0), or without a number the whole file. */
export interface Remark {
  number?: number;
  column?: string;
  message: string;
}

const YES_OR_NO: Record<string, boolean> = {
  yes: true,
  y: true,
  true: true,
  1: true,
  x: true,
  no: false,
  n: false,
  false: false,
  0: false,
};
const CHOICES: Partial<Record<SettingKey, string>> = {
  tls: 'Write NONE, SSL or X509.',
  locked: 'Write yes or no.',
  passwordExpired: 'Write yes or no.',
};

function settingValue(key: SettingKey, cell: string): unknown {
  if (key === 'comment' || key === 'attributes') return cell;
  if (key === 'tls') return { ...DEFAULT_SETTINGS.tls, mode: cell.toUpperCase() };
  if (key === 'locked' || key === 'passwordExpired') return YES_OR_NO[cell.toLowerCase()] ?? cell;
  // 5.0 is how a spreadsheet may save 5. 1.000 and 1,000 could be either, and are refused.
  return /^\d+([.,]0{1,2})?$/.test(cell) ? Number.parseInt(cell, 10) : cell.toUpperCase();
}

export interface CsvAccounts {
  /** The accounts are valid only if there is no error. */
  accounts: CsvAccount[];
  errors: Remark[];
  /** Each note says how something ambiguous was read. */
  notes: Remark[];
}

function checkHeader({ columns, rows }: Table, { errors, notes }: CsvAccounts): void {
  for (const [index, column] of columns.entries()) {
    const at = (message: string): Remark => ({ number: 0, column: column || `no. ${index + 1}`, message });
    if (column === '') {
      if (rows.some(({ cells }) => cells[index])) errors.push(at('It has values, but no heading.'));
    } else if (CSV_COLUMNS.includes(column)) {
      if (columns.indexOf(column) < index) errors.push(at('It is there twice.'));
    } else if (likelyColumn(column, columns)) {
      errors.push(
        at(`Unknown column. Did you mean ${likelyColumn(column, columns)}? The columns are ${CSV_COLUMNS.join(', ')}.`),
      );
    } else notes.push(at('Portcullis does not know this column, and ignores it.'));
  }
}

/** Without a host beside it, a user cell may hold both. */
function readName(user: string, host: string, note: (message: string) => void): AccountName {
  if (host) {
    if (user.includes('@')) note(`The @ is taken as part of the user name, since the host is ${host}.`);
    return { user, host };
  }
  if (!user.includes('@')) return { user, host: '%' };
  const name = parseAccount(user);
  if (/^[^'"`]*@[^%]*\.[a-z]{2,}$/i.test(user))
    note(
      `Read as the user ${name.user} from the host ${name.host}. If it is an e-mail address, give the host in a column of its own.`,
    );
  return name;
}

function readAccount(
  columns: string[],
  { number, cells, doubts }: Table['rows'][number],
  { errors, notes }: CsvAccounts,
): CsvAccount | undefined {
  if (cells.slice(columns.length).some(Boolean))
    errors.push({
      number,
      message: 'It has more cells than the header. Put quotes around a value that holds the separator.',
    });
  const values = new Map<string, string>();
  const refused = new Set<string>();
  for (const [index, given] of cells.entries()) {
    const column = columns[index] ?? '';
    if (!CSV_COLUMNS.includes(column) || (!given && !doubts?.[index])) continue;
    const { text, error, note } = readCell(column, given, doubts?.[index]);
    if (note) notes.push({ number, column, message: note });
    if (error) errors.push({ number, column, message: error });
    if (error) refused.add(column);
    else values.set(column, text);
  }
  if (refused.has('user') || refused.has('host')) return undefined;

  const cell = (column: string): string => values.get(column) ?? '';
  const name = readName(cell('user'), cell('host'), (message) => notes.push({ number, column: 'user', message }));
  const settingColumns = Object.entries(SETTING_COLUMNS).filter(([column]) => cell(column));
  const parsed = row.safeParse({
    name,
    authentication: {
      method: cell('password') ? 'password' : 'random',
      password: cell('password'),
      plugin: cell('plugin').toLowerCase(),
    },
    settings: Object.fromEntries(settingColumns.map(([column, key]) => [key, settingValue(key, cell(column))])),
  });
  for (const { path, message } of parsed.error?.issues ?? []) {
    const key = path[1] as SettingKey;
    errors.push({
      number,
      column: settingColumns.find((entry) => entry[1] === key)?.[0] ?? key,
      message: CHOICES[key] ?? message,
    });
  }
  // A row with an error goes on without its bad parts, so that its other errors are found too.
  const { data } = parsed.success
    ? parsed
    : row.safeParse({ name, authentication: { method: 'random' }, settings: {} });
  return data && { ...data, number, roles: parseAccountList(cell('roles').replace(/[\r\n]+/g, ',')) };
}

export function readCsvAccounts(table: Table): CsvAccounts {
  const { columns, rows } = table;
  const read: CsvAccounts = { accounts: [], errors: [], notes: table.notes.map((message) => ({ message })) };
  checkHeader(table, read);
  const tooLarge = memoryProblem(bytesToPlanTable(table));
  if (tooLarge) return { ...read, errors: [...read.errors, { message: tooLarge }] };
  const userIndex = columns.indexOf('user');
  const hostIndex = columns.indexOf('host');
  const firstRows = new Map<string, number>();
  for (const line of rows) {
    const { number, cells } = line;
    if (read.errors.length >= MOST_ERRORS) break;
    if (cells.length === columns.length && cells.every((text, index) => columnName(text) === columns[index])) continue;
    const first = cells.find(Boolean) ?? '';
    const host = cells[hostIndex] ?? '';
    const isLabel = isNoAccount(first) && [first, ''].includes((cells[userIndex] ?? '').replace(/^\d+$/, ''));
    if (isLabel && (/^\d*$/.test(host) || host === first)) {
      read.notes.push({
        number,
        message: `Left out, since “${first.slice(0, 40)}” looks like a summary or a comment. If it is an account, give it a host.`,
      });
      continue;
    }
    const account = readAccount(columns, line, read);
    if (!account) continue;
    const key = accountKey(account.name);
    if (firstRows.has(key))
      read.errors.push({ number, column: 'user', message: `${key} is in row ${firstRows.get(key)} already.` });
    else firstRows.set(key, number);
    read.accounts.push(account);
  }
  return read;
}
