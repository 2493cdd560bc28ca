import { count, listed } from '@/lib/base/util/words';

/** In each of these ways, a log cannot show what the gateway saw. */
const LIMITS = {
  'slow-log':
    'A slow log has every statement only if long_query_time was 0. It shows a prepared statement with its values, which can give another rule.',
  'rollback-alone':
    'This slow log does not show which statements came in one query, so each ROLLBACK or savepoint was taken as sent alone. Inside a multi-statement query they need rules. A general log shows that, as does a slow log file with log_slow_extra.',
  'multi-statement':
    'If a multi-statement query stops at an error, its later statements are not logged, though they need rules. In a general log, the client’s next statement then reads as its last.',
  'sql-prepare':
    'A log does not show how SQL’s PREPARE was given its text. The gateway blocks it unless that is one plain literal in single quotes, in a query of its own.',
  'sql-execute':
    'A slow log shows neither SQL’s EXECUTE, which needs a rule, nor how PREPARE was given its text. Check a general log.',
  'prepared-earlier':
    'Some statements may have been prepared before the log starts. They were judged with their values, which can give another rule.',
  password: 'MySQL rewrites a statement that holds a password before logging it. Add its rule by typing the statement.',
  'unknown-programs':
    'Statements with NAME_CONST, NEW or OLD were left out, as those of a trigger or stored function that this server lacks or that you may not read. Its other statements may have counted as the client’s.',
  'init-connect':
    'Statements at the start of a connection were left out because this server’s init_connect has them. If the logged server had no init_connect, the client sent them, and they need rules.',
  'hidden-programs':
    'You may not be able to read every trigger and stored function, and MySQL logs their statements as the client’s. The table mysql.general_log tells them apart.',
  'percona-routines':
    'Percona Server may log a procedure’s statements in place of its CALL, which needs a rule. Switch log_slow_sp_statements off.',
  backwards:
    'The rows are not in the order in which they were logged, so multi-statement queries and changes of sql_mode may be misread. Export them without ORDER BY … DESC.',
  charset:
    'A log does not show the character set that a client chose at sign-in, so UTF-8 was assumed. The gateway may be able to read names that could not be read here.',
};

export interface LogSummary {
  log: 'general' | 'slow';
  /** The statements of these clients, each as user@host, were replayed. */
  members: Set<string>;
  ofOthers: number;
  /** These came on connections whose sign-in is not in the log. */
  ofUnknown: number;
  /** The server ran these by itself. */
  ofServer: number;
  /** Of those, these were told only by their text, which a client could have sent too. */
  byTextAlone: number;
  /** A connection's time went back this much more often than forward. */
  backwards: number;
  limits: Set<keyof typeof LIMITS>;
}

export function emptySummary(log: LogSummary['log']): LogSummary {
  const limits: LogSummary['limits'] = new Set(log === 'slow' ? ['slow-log'] : []);
  return { log, members: new Set(), ofOthers: 0, ofUnknown: 0, ofServer: 0, byTextAlone: 0, backwards: 0, limits };
}

export function describeLog({ log, members, ofOthers, ofServer }: LogSummary, statements: number): string {
  const own = ofServer > 0 ? ` The server ran ${ofServer.toLocaleString('en-US')} more by itself.` : '';
  return `Read ${count(statements, 'statement')} of ${listed([...members], 10)} from a ${log} log, and left out ${ofOthers.toLocaleString('en-US')} of other accounts.${own}`;
}

export function describeUnknown({ ofUnknown }: LogSummary): string[] {
  if (ofUnknown === 0) return [];
  return [
    `${count(ofUnknown, 'statement')} came on connections whose sign-in is not in the log, and ${ofUnknown === 1 ? 'was' : 'were'} left out. Start the log before the application.`,
  ];
}

/** A caution says how a result may be incomplete. Scripts rely on the codes, so none is renamed or reused. */
export interface Caution {
  code: keyof typeof LIMITS | 'unattributed' | 'taken-for-stored-program' | 'not-utf-8';
  text: string;
}

export function cautionsOf(summary: LogSummary): Caution[] {
  const { byTextAlone, backwards, limits } = summary;
  const byText = `Left out ${count(byTextAlone, 'statement')} with the very text of one inside a trigger or stored function that had just been set off. MySQL logs those as the client’s, but no firewall sees them. If the client sends the same text, that needs a rule.`;
  return [
    ...describeUnknown(summary).map((text): Caution => ({ code: 'unattributed', text })),
    ...(byTextAlone > 0 ? [{ code: 'taken-for-stored-program', text: byText } as const] : []),
    ...(backwards > 0 ? [{ code: 'backwards', text: LIMITS.backwards } as const] : []),
    ...[...limits].map((code) => ({ code, text: LIMITS[code] })),
  ];
}
