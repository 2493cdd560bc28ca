import { z } from 'zod';
import { authentication, newName, settingsSchema } from '@/lib/accounts/model';
import { DEFAULT_SETTINGS, type SettingKey } from '@/lib/accounts/settings';
import { accountKey, type AccountName, parseAccountList } from '@/lib/names/account';
import { CSV_COLUMNS, SETTING_COLUMNS } from './csv-columns';
import type { CsvTable } from './csv-table';

const row = z.object({ name: newName, authentication, settings: settingsSchema.partial() });

export interface CsvAccount extends z.output<typeof row> {
  number: number;
  roles: AccountName[];
}

export interface CsvError {
  number: number;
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

function headerErrors({ columns, rows }: CsvTable): CsvError[] {
  return columns.flatMap((column, index) => {
    const at = (message: string): CsvError[] => [{ number: 0, column: column || `no. ${index + 1}`, message }];
    if (column === '') return rows.some(({ cells }) => cells[index]) ? at('It has values, but no heading.') : [];
    if (!CSV_COLUMNS.includes(column)) return at(`Unknown column. The columns are ${CSV_COLUMNS.join(', ')}.`);
    return columns.indexOf(column) < index ? at('It is there twice.') : [];
  });
}

/** The accounts mean nothing unless there is no error. */
export function readCsvAccounts(table: CsvTable): { accounts: CsvAccount[]; errors: CsvError[] } {
  const [accounts, errors]: [CsvAccount[], CsvError[]] = [[], headerErrors(table)];
  const firstRows = new Map<string, number>();
  const settingColumns = Object.entries(SETTING_COLUMNS).filter(([column]) => table.columns.includes(column));
  for (const { number, cells } of table.rows) {
    const cell = (column: string): string => cells[table.columns.indexOf(column)] ?? '';
    if (
      cells.length === table.columns.length &&
      cells.every((text, index) => text.toLowerCase() === table.columns[index])
    )
      continue;
    if (cells.slice(table.columns.length).some(Boolean))
      errors.push({
        number,
        message: 'It has more cells than the header. Put quotes around a value that holds the separator.',
      });
    const name = { user: cell('user'), host: cell('host') || '%' };
    if (name.user.includes('@') && !cell('host'))
      errors.push({
        number,
        column: 'user',
        message: 'Put the host in the host column. If the @ belongs to the name, write % there.',
      });
    const parsed = row.safeParse({
      name,
      authentication: {
        method: cell('password') ? 'password' : 'random',
        password: cell('password'),
        plugin: cell('plugin').toLowerCase(),
      },
      settings: Object.fromEntries(
        settingColumns
          .filter(([column]) => cell(column))
          .map(([column, key]) => [key, settingValue(key, cell(column))]),
      ),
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
    if (!data) continue;
    const key = accountKey(data.name);
    if (firstRows.has(key))
      errors.push({ number, column: 'user', message: `${key} is in row ${firstRows.get(key)} already.` });
    else firstRows.set(key, number);
    accounts.push({ ...data, number, roles: parseAccountList(cell('roles')) });
  }
  return { accounts, errors };
}
