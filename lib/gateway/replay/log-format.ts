import { mayStartTable, tableAt, type LogTable } from './log-table';
import { recordsIn, withoutPadding } from './records';

const TIME = String.raw`\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)?`;
const OLD_TIME = String.raw`\d{6} [ \d]\d:\d\d:\d\d`;
const COMMAND = String.raw` *(\d+) ([A-Z][a-z]+(?: [A-Za-z]+){0,2})(?:\t|\n|$)`;
export const GENERAL_ENTRY = new RegExp(String.raw`^(?:${TIME}|${OLD_TIME})[\t ]${COMMAND}`);
/** MySQL 5.6 gives the time only when it has changed. In a later log, such a line is part of a statement. */
export const UNTIMED_ENTRY = new RegExp(String.raw`^\t\t${COMMAND}`);
export const SLOW_CLIENT = /^# User@Host: (.*\[.*\] @ \S* \[[^\]]*\])(?: +Id: +(\d+))?/;

/** A restart and FLUSH LOGS both write this line. */
export const isServerStart = (line: string): boolean =>
  line.endsWith('started with:') && /^\S.*, Version: \d/.test(line);

/** The start of a file is enough to tell its format. */
export const START_BYTES = 256 * 1024;

export interface LogFormat {
  log: 'general' | 'slow';
  table?: LogTable;
  /** This many lines stand before a table. */
  linesBefore?: number;
}

/** Only a log has such lines, whatever a tool has put around them. */
const LOG_LINE =
  /^# Query_time: \d|\d:\d\d[\d.]*Z(?:\s|\\t)+\d+ (?:Query|Connect|Prepare|Execute)\b|^\s*\d+ (?:Query|Connect)\t|# User@Host: |\] @ \S* \[[^\s\]]*\]|<field name="(?:argument|sql_text)"|<TH>(?:argument|sql_text)<|^(?:\| )?(?:argument|sql_text)(?: +\|)?$/m;

const isLogLine = (line: string): boolean =>
  GENERAL_ENTRY.test(line) || SLOW_CLIENT.test(line) || isServerStart(line) || mayStartTable(line);

const STRING_OR_COMMENT = /'[^'\\]*(?:\\[^][^'\\]*)*'?|"[^"\\]*(?:\\[^][^"\\]*)*"?|--\s.*|\/\*[^]*?(?:\*\/|$)/g;

/** A script can hold a log's lines in its values, so only what is outside quotes counts. */
function hasLogLine(text: string): boolean {
  const isScript = /^\s*(?:\/\*|--|[a-z]+\s+\S)/i.test(text);
  return LOG_LINE.test(isScript ? text.replace(STRING_OR_COMMENT, '') : text);
}

/** Returns the format of the log that starts with this text, 'unknown' for a log in another, or undefined for no log. */
export function logFormatOf(given: string): LogFormat | 'unknown' | undefined {
  const start = given.slice(0, START_BYTES).split('\n').map(withoutPadding).join('\n');
  let at = 0;
  let hasServerStart = false;
  for (const record of recordsIn(start, isLogLine)) {
    const [first = ''] = record.split('\n', 1);
    if (GENERAL_ENTRY.test(first)) return { log: 'general' };
    if (SLOW_CLIENT.test(first)) return { log: 'slow' };
    const table = mayStartTable(first) && tableAt(start.slice(at));
    if (table) {
      // A row may have begun on an earlier line, if its statement comes first.
      const before = table.names || table.columns[0] !== 'text' ? start.slice(0, at) : '';
      return { log: table.log, table, linesBefore: before.split('\n').length - 1 };
    }
    hasServerStart ||= isServerStart(first);
    at += record.length + 1;
  }
  if (hasServerStart) return { log: 'general' };
  return hasLogLine(start) ? 'unknown' : undefined;
}
