import { isIP } from 'node:net';
import { LRUCache } from 'lru-cache';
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

/** Only a gateway or the console sends these, so nothing else on that connection is an application's either. */
const OF_PORTCULLIS =
  /\b(?:portcullis_firewall|cache_firewall_\w+|firewall_(?:gateways|rule_usage)|sp_record_\w+_rules|FIREWALL_EXEMPT)\b|\bSTATEMENT_DIGEST_TEXT\(/;
/** A gateway sends these too, as does whoever switches the log off. */
const OF_OPERATORS =
  /\b(?:firewall_(?:settings|events|counters|activity)|general_log|slow_log|slow_query_log|USER_ATTRIBUTES)\b|`password_last_changed` from `mysql`|^SHOW GLOBAL (?:STATUS WHERE Variable_name IN \(|VARIABLES LIKE 'activate_mandatory_roles')/i;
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
  /** A connection without a sign-in can show by its statements that it is no application's. */
  owner?: 'ofServer' | 'ofOthers';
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
    if (command === 'Connect' || command === 'Change user' || (command === 'Reset Connection' && client))
      return void this.connect(entry, true);
    if (isGatewaysOwnQuery(text)) return;

    const known = this.connections.get(entry.connection);
    if (this.isRunAsDefiner(entry, known) || entry.routine !== undefined) return this.leaveOutInner(entry);
    const connection = known && (!client || known.client === nameOf(client)) ? known : this.connect(entry, false);
    this.noteOrder(connection, entry);
    const isStatement = command === 'Query' || (command === 'Prepare' && text !== '');
    if (connection.client !== undefined && !connection.session)
      return void (this.summary.ofOthers += Number(isStatement));
    if (command === 'Query' && this.isRunByServer(entry, connection)) return this.leaveOutInner(entry);
    if (command === 'Query' || command === 'Execute') this.noteCause(connection, text);
    if (!connection.session) return isStatement ? this.countUnknown(connection, text) : undefined;
    if (isStatement && this.summary.members.size < MOST_MEMBERS_NAMED)
      this.summary.members.add(connection.client ?? '');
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
      this.summary.limits.add('init-connect');
      connection.session?.followServer(text);
      this.noteCause(connection, text);
      return true;
    }
    // Only a client's statement can end in a semicolon.
    if (this.summary.log === 'slow' || text.endsWith(';')) return false;
    if (connection.client === undefined && this.isServersThread(connection, text)) return true;
    if (hasMarksOfProgram(text, cause.text)) {
      if (connection.session && !programs.runs(cause.programs, text)) this.summary.limits.add('unknown-programs');
      return true;
    }
    const candidates = client ? cause.programs.filter(({ runsAsInvoker }) => runsAsInvoker) : cause.programs;
    if (!programs.runs(candidates, text)) return false;
    if (connection.session) this.summary.byTextAlone++;
    return true;
  }

  /** An event or a replica's applier never signs in. It is known by what it runs. */
  private isServersThread(connection: Connection, text: string): boolean {
    const isEvent = (): boolean => !SENT_BY_ANYONE.test(text) && this.server.programs.isOfEvent(text);
    if (!connection.owner && (text === APPLIED_COMMIT || isEvent())) this.settleOwner(connection, 'ofServer');
    return connection.owner === 'ofServer';
  }

  private settleOwner(connection: Connection, owner: NonNullable<Connection['owner']>): void {
    connection.owner = owner;
    this.summary.ofUnknown -= connection.unknown;
    this.summary[owner] += connection.unknown;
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
    if (!connection.owner && OF_PORTCULLIS.test(text)) this.settleOwner(connection, 'ofOthers');
    if (connection.owner) return void this.summary[connection.owner]++;
    if (OF_OPERATORS.test(text)) return void this.summary.ofOthers++;
    connection.unknown++;
    this.summary.ofUnknown++;
  }
}
