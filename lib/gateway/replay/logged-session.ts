import { significantTokens } from '@/lib/base/mysql/sql/tokens';
import type { LogEntry } from './log-entries';
import type { LogSummary } from './log-summary';
import { detached, type ReplayedConnection } from './replay';
import type { UnmatchedCollector } from './unmatched';

/** A log has this in place of SQL's PREPARE. The general log has the prepared text in the next entry. */
const LOGGED_PREPARE = /^PREPARE (.+) FROM \.\.\.$/s;
const IS_EXECUTE = /^\s*EXECUTE\b/i;
const IS_ROLLBACK = /^\s*(?:\/\*.*?\*\/\s*)?(?:ROLLBACK|SAVEPOINT|RELEASE)\b/i;

/** No rule can describe these commands of the protocol. */
const COMMAND_CODES: Readonly<Record<string, number | undefined>> = {
  Refresh: 0x07,
  Processlist: 0x0a,
  Kill: 0x0c,
  Debug: 0x0d,
  'Binlog Dump': 0x12,
  'Binlog Dump GTID': 0x1e,
};

/** MySQL logs a query statement by statement. This puts a member's commands together again, as the gateway saw them. */
export class LoggedSession {
  /** These statements of one query have come so far. */
  private query: { line: number; text: string } | undefined;
  /** This is a logged PREPARE whose text has yet to come. */
  private preparing: { line: number; name: string } | undefined;
  private previous = { command: '', isExecute: false };

  constructor(
    private readonly replay: ReplayedConnection,
    private readonly collector: UnmatchedCollector,
    private readonly summary: LogSummary,
    private readonly hasSignIn: boolean,
  ) {}

  take(entry: LogEntry): void {
    const { command, text } = entry;
    const { previous } = this;
    if (command === 'Query') this.takeQuery(entry);
    else if (this.summary.log === 'slow') this.takeCommand(entry);
    else if (command === 'Prepare' && this.preparing) this.takePreparedText(text);
    // SQL's EXECUTE logs its statement, and MySQL may prepare that again first.
    else if (previous.isExecute && (command === 'Prepare' || command === 'Execute')) this.follow(entry);
    else this.takeCommand(entry);
    const isExecute = command === 'Query' ? IS_EXECUTE.test(text) : previous.isExecute && command === 'Prepare';
    this.previous = { command, isExecute };
  }

  /** The server ran this statement by itself, which may have changed how the client's are read. */
  followServer(text: string): void {
    this.replay.follow(text);
  }

  private follow({ command, text }: LogEntry): void {
    if (command === 'Execute') this.replay.follow(text);
  }

  private takeCommand(entry: LogEntry): void {
    const { command, text, line } = entry;
    this.finish();
    const code = COMMAND_CODES[command];
    if (code) this.judge(line, '', () => this.replay.command(code));
    if (text === '') return;
    if (command === 'Prepare') this.judge(line, text, () => this.replay.prepare(text));
    // The gateway judges the prepared text. The values stand in for it only where it may be older than the log.
    if (command === 'Execute' && !this.hasSignIn && this.previous.command !== 'Prepare') {
      this.summary.limits.add('prepared-earlier');
      this.judge(line, text, () => this.replay.query(text));
    } else this.follow(entry);
  }

  private takeQuery({ text, line, bytesReceived }: LogEntry): void {
    const isSlow = this.summary.log === 'slow';
    // With log_slow_extra, a statement for which the client sent nothing came in one query with the one before.
    if (this.preparing || (isSlow && bytesReceived !== 0)) this.finish();
    if (isSlow && !this.query && !bytesReceived && IS_ROLLBACK.test(text)) this.summary.limits.add('rollback-alone');
    if (text.includes('<secret>') && significantTokens(text).some((token) => token.text === 'secret'))
      this.summary.limits.add('password');

    const [, name] = LOGGED_PREPARE.exec(text.slice(0, 500)) ?? [];
    if (name) {
      this.summary.limits.add(isSlow ? 'sql-execute' : 'sql-prepare');
      this.preparing = { line, name: detached(name) };
      return;
    }
    if (isSlow ? this.query : text.endsWith(';')) this.summary.limits.add('multi-statement');
    const mayContinue = !!bytesReceived || !!this.query;
    this.add(line, text);
    // The general log keeps the semicolon of each statement but the last.
    if (isSlow ? !mayContinue : !text.endsWith(';')) this.finishQuery();
  }

  private add(line: number, text: string): void {
    const { query } = this;
    if (!query) return void (this.query = { line, text: detached(text) });
    query.text += `${this.summary.log === 'slow' ? '\n;' : ''}${detached(text)}`;
    this.collector.budget.requireRoomToJoin(query.text.length, query.line, line);
  }

  private takePreparedText(text: string): void {
    const { line = 0, name } = this.preparing ?? {};
    this.preparing = undefined;
    this.add(line, `PREPARE ${name} FROM '${text.replaceAll("'", "''")}'`);
    this.finishQuery();
  }

  private finishQuery(): void {
    const { query } = this;
    this.query = undefined;
    if (query) this.judge(query.line, query.text, () => this.replay.query(query.text));
  }

  /** Judges whatever still waits for a further entry. */
  finish(): void {
    const { preparing } = this;
    this.preparing = undefined;
    if (preparing && this.query) this.add(preparing.line, `PREPARE ${preparing.name} FROM ''`);
    else if (preparing) this.judge(preparing.line, '', () => this.replay.prepareUnknown(preparing.name));
    this.finishQuery();
  }

  private judge(line: number, text: string, replay: () => void): void {
    this.collector.line = line;
    this.collector.budget.requireRoomToJudge(text, line);
    replay();
  }
}
