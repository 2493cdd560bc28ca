import { LRUCache } from 'lru-cache';
import type { Dialect } from '@/lib/firewall/rules/dialect';
import { isGatewaysOwnQuery } from '@/lib/gateway/protocol/admission';
import { StatementCache } from '@/lib/gateway/statements/cache';
import { Inspector, type Sender, type StatementJudge } from '@/lib/gateway/statements/inspector';
import { eachToken } from '@/lib/base/mysql/sql/tokens';
import type { LogClient, LogEntry } from './log-entries';
import { dialectAfter } from './session-dialect';
import { UnmatchedCollector } from './unmatched';

const MOST_CONNECTIONS = 50_000;
export const NOBODY: Sender = { account: '', address: '', program: '' };
/** A log has this in place of SQL's PREPARE, and the prepared text in the next entry. */
const LOGGED_PREPARE = /^PREPARE (\w+) FROM \.\.\.;?$/;
/** A running gateway sends these, as does whoever switches the log off. Their connections are older than the log. */
const NO_APPLICATIONS =
  /\b(cache_)?firewall_[a-z]|\bsp_record_|STATEMENT_DIGEST_TEXT\(|\bgeneral_log\b|FIREWALL_EXEMPT|USER_ATTRIBUTES/i;
const IS_INDIRECT = /^\s*(PREPARE|EXECUTE)\b/i;

/** A slice keeps its whole string in memory, so without a copy the caches would hold large pieces of the file. */
const detached = (text: string): string => Buffer.from(text, 'latin1').toString('latin1');

function hasPlaceholder(text: string): boolean {
  if (!text.includes('?')) return false;
  for (const token of eachToken(text)) if (token.text === '?') return true;
  return false;
}

/** A replayed connection puts its statements before the gateway's own inspector. */
export class ReplayedConnection {
  private readonly inspector: Inspector;
  private dialect: Dialect;
  /** This is the name in a logged PREPARE whose text has yet to come. */
  private preparing: string | undefined;

  constructor(
    private readonly initial: Dialect,
    judge: StatementJudge,
    cache: StatementCache,
  ) {
    this.dialect = initial;
    this.inspector = new Inspector(NOBODY, initial, 0, true, judge, cache);
  }

  query(text: string): void {
    this.preparing = LOGGED_PREPARE.exec(text)?.[1];
    if (this.preparing) return;
    this.inspector.identified(this.dialect);
    this.inspector.query(Buffer.from(text, 'latin1'));
    if (IS_INDIRECT.test(text)) this.inspector.accepted({ statementId: 0, placeholders: 0 });
    this.dialect = dialectAfter(text, this.dialect, this.initial);
  }

  prepare(text: string): void {
    if (this.preparing) return this.query(`PREPARE ${this.preparing} FROM '${text.replaceAll("'", "''")}'`);
    this.inspector.identified(this.dialect);
    this.inspector.prepare(detached(text));
  }

  /** In a script, a ? stands for a value. */
  statement(text: string): void {
    if (hasPlaceholder(text)) this.prepare(text);
    else this.query(text);
  }
}

export interface LogSummary {
  /** The statements of these clients, each as user@host, were replayed. */
  members: Set<string>;
  ofOthers: number;
  /** These came on connections whose sign-in is not in the log. */
  ofUnknown: number;
  ofStoredPrograms: number;
  hasSqlPrepare: boolean;
}

/** Returns a function that takes a log's entries, and replays those of members. */
export function logReplayer(
  dialect: Dialect,
  collector: UnmatchedCollector,
  isMember: (client: LogClient) => boolean,
  inner: ReadonlySet<string>,
  summary: LogSummary,
): (entry: LogEntry) => void {
  const cache = new StatementCache();
  // The number is limited, because a client that crashes leaves no Quit in the log.
  const connections = new LRUCache<string, { client: string; replay?: ReplayedConnection }>({ max: MOST_CONNECTIONS });
  const nameOf = ({ user, hosts }: LogClient): string => `${user}@${hosts[0] ?? ''}`;
  const connect = (id: string, client: LogClient): void => {
    connections.set(detached(id), {
      client: nameOf(client),
      replay: isMember(client) ? new ReplayedConnection(dialect, collector, cache) : undefined,
    });
  };

  return (entry) => {
    if (entry.kind === 'connect') return connect(entry.connection, entry.client);
    if (entry.kind === 'quit') return void connections.delete(entry.connection);
    if (isGatewaysOwnQuery(entry.text)) return;

    if (entry.client && connections.get(entry.connection)?.client !== nameOf(entry.client))
      connect(entry.connection, entry.client);
    const connection = connections.get(entry.connection);
    if (!connection) return void (NO_APPLICATIONS.test(entry.text) ? summary.ofOthers++ : summary.ofUnknown++);
    if (!connection.replay) return void summary.ofOthers++;
    if (entry.kind === 'query' && inner.has(entry.text.trim())) return void summary.ofStoredPrograms++;
    summary.hasSqlPrepare ||= LOGGED_PREPARE.test(entry.text);
    if (summary.members.size < 100) summary.members.add(connection.client);
    collector.line = entry.line;
    collector.budget.requireRoomToJudge(entry.text, entry.line);
    connection.replay[entry.kind](entry.text);
  };
}
