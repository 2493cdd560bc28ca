import { isIP } from 'node:net';
import { LRUCache } from 'lru-cache';
import { GATEWAY_LOCK } from '@/db/firewall/names';
import type { Dialect } from '@/lib/firewall/rules/dialect';
import { isGatewaysOwnQuery } from '@/lib/gateway/protocol/admission';
import { StatementCache } from '@/lib/gateway/statements/cache';
import type { LogClient, LogEntry } from './log-entries';
import type { LogSummary } from './log-summary';
import { LoggedSession } from './logged-session';
import { detached, ReplayedConnection } from './replay';
import { hasMarksOfProgram, type StoredProgram, type StoredPrograms } from './stored-programs';
import type { UnmatchedCollector } from './unmatched';

/** The number is limited, because a client that crashes leaves no Quit in the log. */
const MOST_CONNECTIONS = 50_000;
const MOST_MEMBERS_NAMED = 100;
/** Only this much of a statement is kept, to tell what it may have set off. */
const LONGEST_CAUSE = 2000;

/** A running gateway or console sends these, as does whoever switches the log off. Their connections are older than the log. */
const NO_APPLICATIONS = new RegExp(
  [
    String.raw`\b(?:cache_firewall_\w+|firewall_(?:settings|gateways|events|counters|activity|rule_usage|groups|users))\b`,
    String.raw`\bsp_record_|STATEMENT_DIGEST_TEXT\(|\b(?:general_log|slow_log|slow_query_log)\b|FIREWALL_EXEMPT|USER_ATTRIBUTES`,
    String.raw`^SHOW GLOBAL (?:STATUS WHERE Variable_name IN \(|VARIABLES LIKE 'activate_mandatory_roles')`,
    GATEWAY_LOCK,
  ].join('|'),
  'i',
);
/** A replica logs this for each transaction that it applies. */
const APPLIED_COMMIT = 'COMMIT /* implicit, from Xid_log_event */';
const SENT_BY_ANYONE = /^(?:BEGIN|START|COMMIT|ROLLBACK|SET)\b/i;

export interface LoggedServer {
  dialect: Dialect;
  isMember(client: LogClient): boolean;
  programs: StoredPrograms;
  initConnect: string;
}

interface Connection {
  /** The client is named as user@host, unless its sign-in is not in the log. */
  client?: string;
  /** Only a member has a session. */
  session?: LoggedSession;
  /** This much of init_connect has yet to be logged. */
  initConnect: string;
  /** This is the client's last statement, with the programs that it may have set off. */
  cause: { text: string; programs: StoredProgram[] };
  /** The connection is an event's or a replica's, so it has no client. */
  isServersOwn: boolean;
  /** This many of its statements were counted as those of an unknown client. */
  unknown: number;
  /** The log gave the client's own address as its host name too. */
  hasHostAsAddress: boolean;
  time?: string;
}

const nameOf = ({ user, hosts }: LogClient): string => `${user}@${hosts[0] ?? ''}`;

/** Takes a log's entries, leaves out whatever no member sent, and replays the rest. */
export class LogReplay {
  private readonly cache = new StatementCache();
  private readonly connections = new LRUCache<string, Connection>({
    max: MOST_CONNECTIONS,
    dispose: ({ session }) => session?.finish(),
  });

  constructor(
    private readonly server: LoggedServer,
    private readonly collector: UnmatchedCollector,
    private readonly summary: LogSummary,
  ) {}

  take(entry: LogEntry): void {
    const { command, client, text } = entry;
    if (command === 'Quit') return void this.connections.delete(entry.connection);
    if (command === 'Connect' || command === 'Change user' || command === 'Reset Connection')
      return void this.connect(entry, true);
    if (isGatewaysOwnQuery(text)) return;

    const known = this.connections.get(entry.connection);
    if (this.isRunAsDefiner(entry, known) || entry.routine !== undefined) return this.leaveOutInner(entry);
    const connection = known && (!client || known.client === nameOf(client)) ? known : this.connect(entry, false);
    this.noteOrder(connection, entry);
    const isStatement = command === 'Query' || (command === 'Prepare' && text !== '');
    if (connection.client !== undefined && !connection.session) return void (this.summary.ofOthers += Number(isStatement));
    if (command === 'Query' && this.isRunByServer(entry, connection)) return this.leaveOutInner(entry);
    if (command === 'Query' || command === 'Execute') this.noteCause(connection, text);
    if (!connection.session) return isStatement ? this.countUnknown(connection, text) : undefined;
    if (isStatement && this.summary.members.size < MOST_MEMBERS_NAMED) this.summary.members.add(connection.client ?? '');
    connection.session.take(entry);
  }

  end(): void {
    this.connections.clear();
  }

  private connect({ connection: id, client, command }: LogEntry, hasSignIn: boolean): Connection {
    const { server, collector, summary } = this;
    const replay = client && server.isMember(client) && new ReplayedConnection(server.dialect, collector, this.cache);
    const connection: Connection = {
      client: client && nameOf(client),
      session: replay ? new LoggedSession(replay, collector, summary, hasSignIn) : undefined,
      // The slow log has no sign-ins, so any connection may be a new one.
      initConnect: command === 'Connect' || (summary.log === 'slow' && !hasSignIn) ? server.initConnect : '',
      cause: { text: '', programs: [] },
      isServersOwn: false,
      unknown: 0,
      hasHostAsAddress: client?.hosts[0] === client?.hosts[1],
    };
    this.connections.set(detached(id), connection);
    return connection;
  }

  /** Where a log names the client of each statement, a stored program has its definer's host as the address too. */
  private isRunAsDefiner({ client, text }: LogEntry, known: Connection | undefined): boolean {
    const [host = '', address] = client?.hosts ?? [];
    if (!client || host !== address) return false;
    return !isIP(host) || (known ? !known.hasHostAsAddress : this.server.programs.isOfEvent(text));
  }

  private isRunByServer({ text, client }: LogEntry, connection: Connection): boolean {
    const { programs } = this.server;
    const { cause, initConnect } = connection;
    const statement = text.replace(/;$/, '').trim();
    const rest = initConnect.startsWith(statement) ? initConnect.slice(statement.length) : undefined;
    const isInit = initConnect !== '' && rest !== undefined && /^\s*(;|$)/.test(rest);
    connection.initConnect = isInit ? rest.replace(/^[\s;]+/, '') : '';
    if (isInit) {
      connection.session?.followServer(text);
      this.noteCause(connection, text);
      return true;
    }
    // Only a client's statement can end in a semicolon.
    if (this.summary.log === 'slow' || text.endsWith(';')) return false;
    if (connection.client === undefined && (connection.isServersOwn || this.isServersThread(connection, text))) return true;
    if (hasMarksOfProgram(text, cause.text)) {
      if (!client && !programs.runs(cause.programs, text)) this.summary.limits.add('unknown-programs');
      return true;
    }
    const candidates = client ? cause.programs.filter(({ runsAsInvoker }) => runsAsInvoker) : cause.programs;
    if (!programs.runs(candidates, text)) return false;
    if (connection.session) this.summary.byTextAlone++;
    return true;
  }

  /** An event or a replica's applier never signs in. It is known by what it runs. */
  private isServersThread(connection: Connection, text: string): boolean {
    const isEvent = !SENT_BY_ANYONE.test(text) && this.server.programs.isOfEvent(text);
    if (!isEvent && text !== APPLIED_COMMIT) return false;
    connection.isServersOwn = true;
    this.summary.ofUnknown -= connection.unknown;
    this.summary.ofServer += connection.unknown;
    return true;
  }

  private noteCause(connection: Connection, text: string): void {
    if (this.summary.log === 'slow') return;
    connection.cause = { text: detached(text.slice(0, LONGEST_CAUSE)), programs: this.server.programs.setOffBy(text) };
  }

  private noteOrder(connection: Connection, { time }: LogEntry): void {
    if (!time) return;
    if (connection.time && time !== connection.time) this.summary.backwards += time < connection.time ? 1 : -1;
    connection.time = detached(time);
  }

  private leaveOutInner({ command, routine }: LogEntry): void {
    if (command === 'Query') this.summary.ofServer++;
    if (routine !== undefined) this.summary.limits.add('percona-routines');
  }

  private countUnknown(connection: Connection, text: string): void {
    if (connection.isServersOwn) return;
    if (NO_APPLICATIONS.test(text)) return void this.summary.ofOthers++;
    connection.unknown++;
    this.summary.ofUnknown++;
  }
}
