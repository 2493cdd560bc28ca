import { Failure } from '@/db/failure';
import { GENERAL_ENTRY, isServerStart, SLOW_CLIENT, UNTIMED_ENTRY, type LogFormat } from './log-format';
import { TableRows, type LogTable } from './log-table';
import type { MemoryBudget } from './memory-budget';
import { RecordSplitter, type RecordSink } from './records';

// This file reads MySQL's general and slow logs. All text here has one character for each byte.

/** A log names a client by the user name that it gave, and by its host name, its address or both. */
export interface LogClient {
  user: string;
  hosts: string[];
}

export interface LogEntry {
  line: number;
  connection: string;
  /** This is MySQL's name for the command, such as Query. A refused sign-in is a Quit. */
  command: string;
  text: string;
  /** A sign-in names the client. A table and the slow log name it with every entry. */
  client?: LogClient;
  /** Only a table's rows have the time, since only they can have been sorted. */
  time?: string;
  /** With log_slow_extra, the slow log says how much the client sent for the statement. */
  bytesReceived?: number;
  /** Percona Server names the routine that a statement is part of. */
  routine?: string;
}

type Entry = Omit<LogEntry, 'line'>;

interface EntryReader extends Pick<RecordSink, 'starts' | 'isWhole'> {
  read(record: string, line: number): Entry | undefined;
}

const CONNECTED = /^(.*)@(\S*)(?: as .*)? on /;
const USER_HOST = /^(?:.*?)\[(.*)\] @ (\S*) \[([^\]]*)\]/;
const SLOW_PREAMBLE =
  /^(?:#(?! administrator command:).*\n)*(?:use .*;\n(?=.))?(?:SET (?:\w+=\d+,)*timestamp=[\d.]+;(?:\n|$))?/;
const SLOW_COMMAND = /^# administrator command: ([\w ]+)/;
/** The slow log's table has a command's bare name where a statement would be. */
const COMMAND_NAME =
  /^(?:Binlog Dump(?: GTID)?|Change user|Close stmt|Connect|Debug|Execute|Fetch|Field List|Init DB|Kill|Long Data|Ping|Prepare|Processlist|Quit|Refresh|Register (?:Replica|Slave)|Reset Connection|Reset stmt|Set option|Statistics)$/;

const COMMAND_TYPE = /^(?:clone|[A-Z][a-z]+(?: [A-Za-z]+)*)$/;

const asUtf8 = (bytes: string): string => Buffer.from(bytes, 'latin1').toString();

function clientOf(userHost: string | undefined): LogClient | undefined {
  const [, user, ...hosts] = USER_HOST.exec(userHost ?? '') ?? [];
  return user === undefined ? undefined : { user: asUtf8(user), hosts: hosts.filter(Boolean).map(asUtf8) };
}

function generalEntry(connection: string, command: string, text: string, client?: LogClient): Entry {
  if (command !== 'Connect' && command !== 'Change user') return { connection, command, text, client };
  const [, user, host = ''] = CONNECTED.exec(text) ?? [];
  // Any other text says that the sign-in was refused.
  if (user === undefined) return { connection, command: 'Quit', text: '' };
  return { connection, command, text: '', client: { user: asUtf8(user), hosts: client?.hosts ?? [asUtf8(host)] } };
}

function generalFile(): EntryReader {
  let mayOmitTimes = true;
  const startOf = (text: string): string[] => {
    const found = GENERAL_ENTRY.exec(text) ?? (mayOmitTimes ? UNTIMED_ENTRY.exec(text) : null) ?? [];
    if (found[0]?.[4] === '-') mayOmitTimes = false;
    return found;
  };
  return {
    starts(line, previous) {
      if (mayOmitTimes) startOf(previous);
      return startOf(line).length > 0 || isServerStart(line);
    },
    read(record) {
      const [start, connection = '', command = ''] = startOf(record);
      return start === undefined ? undefined : generalEntry(connection, command, record.slice(start.length));
    },
  };
}

const slowFile = (): EntryReader => ({
  starts: (line, previous) =>
    (line.startsWith('# Time: ') && previous.trimEnd().endsWith(';')) || SLOW_CLIENT.test(line) || isServerStart(line),
  read(record) {
    const [, userHost, id] = SLOW_CLIENT.exec(record) ?? [];
    if (userHost === undefined) return undefined;
    const preamble = SLOW_PREAMBLE.exec(`${record}\n`)?.[0] ?? '';
    const text = record.slice(preamble.length).trimEnd().replace(/;$/, '');
    const bytes = / Bytes_received: (\d+)/.exec(preamble)?.[1];
    const command = SLOW_COMMAND.exec(text)?.[1];
    return {
      connection: id ?? / Thread_id: (\d+)/.exec(preamble)?.[1] ?? userHost,
      command: command ?? 'Query',
      text: command ? '' : text,
      client: clientOf(userHost),
      bytesReceived: bytes === undefined ? undefined : Number(bytes),
      routine: /^# Stored_routine: (.*)/im.exec(preamble)?.[1],
    };
  },
});

function tableRows(table: LogTable, linesBefore: number): EntryReader {
  const { log, columns } = table;
  if (!columns.includes('client') && !(columns.includes('connection') && columns.includes('command')))
    throw new Failure('invalid', `These rows of mysql.${log}_log do not say who sent them. Export all its columns.`);
  const rows = new TableRows(table);
  let lines = 1;
  return {
    starts: (line, previous) => (linesBefore >= lines ? linesBefore === lines++ : rows.starts(line, previous)),
    isWhole: (line) => rows.isEscapedRow(line),
    read(record, line) {
      const row = line > linesBefore ? rows.read(record) : undefined;
      if (row === 'damaged' || !COMMAND_TYPE.test(row?.command ?? 'Query'))
        throw new Failure('invalid', `Line ${line} is not a whole row of mysql.${log}_log. Export the table again.`);
      if (!row) return undefined;
      const { text = '', client, connection = client ?? '', time } = row;
      if (log === 'slow' && COMMAND_NAME.test(text))
        return { connection, command: text, text: '', client: clientOf(client), time };
      const command = row.command ?? (/^\S+@\S* on \S* using \S+( \w+)?$/.test(text) ? 'Connect' : 'Query');
      return { ...generalEntry(connection, command, text, clientOf(client)), time };
    },
  };
}

/** Returns what takes a log line by line, and gives each entry once its last line has come. */
export function logReader(format: LogFormat, budget: MemoryBudget, onEntry: (entry: LogEntry) => void): RecordSplitter {
  const { log, table, linesBefore = 0 } = format;
  const reader = table ? tableRows(table, linesBefore) : { general: generalFile, slow: slowFile }[log]();
  return new RecordSplitter({
    ...reader,
    grows: (length, firstLine, lastLine) => requireRoom(budget, length, firstLine, lastLine),
    take(record, line) {
      const entry = reader.read(record, line);
      if (entry) onEntry({ ...entry, line });
    },
  });
}

/** This is the default of the gateway's --max-statement-mb. */
const LONGEST_STATEMENT = 64 * 1024 * 1024;

export function requireRoom(budget: MemoryBudget, length: number, firstLine: number, lastLine: number): void {
  if (length > LONGEST_STATEMENT) throw new Failure('invalid', `Line ${firstLine}: a statement has more than 64 MB.`);
  budget.requireRoomToJoin(length, firstLine, lastLine);
}
