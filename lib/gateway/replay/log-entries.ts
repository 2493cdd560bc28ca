import { Failure } from '@/db/failure';
import type { MemoryBudget } from './memory-budget';

// This file reads MySQL's general and slow logs. All text here has one character for each byte.

export type LogFormat = 'general' | 'slow';

/** A log names a client by the user name that it gave, and by its host name, its address or both. */
export interface LogClient {
  user: string;
  hosts: string[];
}

export type LogEntry = { line: number; connection: string } & (
  | { kind: 'connect'; client: LogClient }
  | { kind: 'quit' }
  /** The slow log names the client with every statement. */
  | { kind: 'query' | 'prepare'; text: string; client?: LogClient }
);

const TIME = String.raw`\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)?`;
const OLD_TIME = String.raw`\d{6} [ \d]\d:\d\d:\d\d`;
const COMMAND = String.raw` *(\d+) ([A-Z][a-z]+(?: [A-Za-z]+){0,2})(?:\t|$)`;
const GENERAL_ENTRY = new RegExp(String.raw`^(?:${TIME}|${OLD_TIME})[\t ]${COMMAND}`);
/** MySQL 5.6 gives the time only when it has changed. In a later log, such a line is part of a statement. */
const UNTIMED_ENTRY = new RegExp(String.raw`^\t\t${COMMAND}`);
const SLOW_CLIENT = /^# User@Host: (?:.*?)\[(.*)\] @ (\S*) \[([^\]]*)\](?: +Id: +(\d+))?/;
const SERVER_START = /^\S.*, Version: \d.* started with:$/;
const SLOW_PREAMBLE = /^(# [A-Za-z_ ]+:|use [^;]+;$)/;
const SLOW_TIMESTAMP = /^SET (?:\w+=\d+,)*timestamp=[\d.]+;$/;
const CONNECTED = /^(.*)@(\S*)(?: as .*)? on /;

/** Returns the format of the log that starts with this text, if it is a log. */
export function logFormatOf(start: string): LogFormat | undefined {
  const lines = start.split(/\r?\n/);
  const first = lines.find((line) => GENERAL_ENTRY.test(line) || SLOW_CLIENT.test(line));
  if (first) return SLOW_CLIENT.test(first) ? 'slow' : 'general';
  return lines.some((line) => SERVER_START.test(line)) ? 'general' : undefined;
}

const asUtf8 = (bytes: string): string => Buffer.from(bytes, 'latin1').toString();

/** Takes a log line by line, and gives each entry once its last line has come. */
export class LogReader {
  private line = 0;
  /** The slow log has a preamble between an entry's client and its statement. */
  private isInPreamble = false;
  private mayOmitTimes = true;
  private open: { entry: LogEntry & { text: string }; hasText: boolean } | undefined;

  constructor(
    private readonly format: LogFormat,
    private readonly budget: MemoryBudget,
    private readonly onEntry: (entry: LogEntry) => void,
  ) {}

  take(text: string): void {
    this.line++;
    // A restart and FLUSH LOGS both write this line. Connections outlast FLUSH LOGS, so they are not forgotten.
    if (text.endsWith('started with:') && SERVER_START.test(text)) this.finishEntry();
    else if (this.format === 'general') this.takeGeneral(text);
    else this.takeSlow(text);
  }

  finishEntry(): void {
    const { open } = this;
    this.open = undefined;
    if (open?.hasText && !open.entry.text.startsWith('# administrator command:')) this.onEntry(open.entry);
  }

  private continueEntry(text: string): void {
    const { open } = this;
    if (!open) return;
    open.entry.text = open.hasText ? `${open.entry.text}\n${text}` : text;
    open.hasText = true;
    requireRoom(this.budget, open.entry.text, open.entry.line, this.line);
  }

  private takeGeneral(text: string): void {
    const [start, connection = '', command] =
      GENERAL_ENTRY.exec(text) ?? (this.mayOmitTimes ? UNTIMED_ENTRY.exec(text) : null) ?? [];
    if (start === undefined) return this.continueEntry(text);
    if (start[4] === '-') this.mayOmitTimes = false;
    this.finishEntry();
    const { line } = this;
    const argument = text.slice(start.length);
    // "Execute" lines are skipped, because the gateway judges the prepared text and not its values.
    if (command === 'Query' || command === 'Prepare') {
      requireRoom(this.budget, argument, line, line);
      this.open = {
        entry: { kind: command === 'Query' ? 'query' : 'prepare', line, connection, text: argument },
        hasText: true,
      };
    } else if (command === 'Quit') {
      this.onEntry({ kind: 'quit', line, connection });
    } else if (command === 'Connect' || command === 'Change user') {
      const [, user, host = ''] = CONNECTED.exec(argument) ?? [];
      // Any other text says that the sign-in was refused.
      if (user === undefined) this.onEntry({ kind: 'quit', line, connection });
      else this.onEntry({ kind: 'connect', line, connection, client: { user: asUtf8(user), hosts: [asUtf8(host)] } });
    }
  }

  private takeSlow(text: string): void {
    if (text.startsWith('# Time: ')) return this.finishEntry();
    const [start, user = '', host = '', address = '', connection = ''] = SLOW_CLIENT.exec(text) ?? [];
    if (start !== undefined) {
      this.finishEntry();
      const client = { user: asUtf8(user), hosts: [host, address].filter(Boolean).map(asUtf8) };
      this.open = { entry: { kind: 'query', line: this.line, connection, client, text: '' }, hasText: false };
      this.isInPreamble = true;
    } else if (this.isInPreamble && SLOW_TIMESTAMP.test(text)) {
      this.isInPreamble = false;
    } else if (!this.isInPreamble || !SLOW_PREAMBLE.test(text)) {
      this.isInPreamble = false;
      this.continueEntry(text);
    }
  }
}

/** This is the default of the gateway's --max-statement-mb. */
const LONGEST_STATEMENT = 64 * 1024 * 1024;

export function requireRoom(budget: MemoryBudget, { length }: string, firstLine: number, lastLine: number): void {
  if (length > LONGEST_STATEMENT) throw new Failure('invalid', `Line ${firstLine}: a statement has more than 64 MB.`);
  budget.requireRoomToJoin(length, firstLine, lastLine);
}
