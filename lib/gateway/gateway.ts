import { once } from 'node:events';
import { createServer, type AddressInfo, type Server, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { isLoopback, locationOf, type Target } from '@/db/address';
import { withDatabase } from '@/db/database';
import { Failure, toFailure } from '@/db/failure';
import { SCHEMA_VERSION } from '@/db/firewall/names';
import { count } from '@/lib/base/util/words';
import { Heartbeat, type Condition } from '@/lib/gateway/policy/heartbeat';
import { Judge } from '@/lib/gateway/policy/judge';
import { LONGEST_CATCH_UP_MS, Policy, type PolicyObserver } from '@/lib/gateway/policy/policy';
import { Presence } from '@/lib/gateway/policy/presence';
import { Reporter, UNSTORED_AFTER_MS } from '@/lib/gateway/policy/reporter';
import { openStore } from '@/lib/gateway/policy/store';
import {
  describeStoreFailure,
  isReadOnly,
  mayPass,
  READ_ONLY,
  TOO_OLD_TO_REPORT,
  WRITE_IS_WAITING,
} from '@/lib/gateway/policy/store-problem';
import { SyntaxCheck } from '@/lib/gateway/policy/syntax-check';
import { generateCertificate, type Certificate } from '@/lib/gateway/protocol/certificate';
import { errorPayload, frames, Hangup } from '@/lib/gateway/protocol/packets';
import { addressList, readProxyHeader, seenFromHere, withoutIpv6Prefix } from '@/lib/gateway/protocol/proxy-header';
import { createTlsContexts } from '@/lib/gateway/protocol/tls-contexts';
import { StatementCache } from '@/lib/gateway/statements/cache';
import { ClientConnection, type ConnectionServices } from './client-connection';
import { Job } from './job';
import type { GatewayFigures } from './monitoring';

const TICK_MS = 200;
const HEARTBEAT_TICK_MS = 100;
const SLOW_WRITE_MS = 3000;
const DRAIN_MS = 10_000;
export const FAILURES_BEFORE_RESET = 20;
const TOO_MANY = new Hangup('Too many connections', 1040, '08004');

export interface ListenAddress {
  host: string;
  port: number;
}

export interface GatewayOptions {
  target: Target;
  /** Everything is written here if it is given, and otherwise to `target`. */
  reportTo?: Target;
  listen: ListenAddress;
  log: Logger;
  certificate?: Certificate;
  maxConnections: number;
  maxStatementBytes: number;
  handshakeMs: number;
  openLocalAccounts?: string[];
  /** Balancers at these addresses and ranges must send a PROXY protocol header. Nobody else may. */
  balancers?: string[];
  metrics?: ListenAddress;
  failuresBeforeReset?: number;
  isLocal?(clientAddress: string): boolean;
}

export const DEFAULT_LIMITS = { maxConnections: 1000, maxStatementBytes: 64 * 1024 * 1024, handshakeMs: 10_000 };

export interface RunningGateway {
  port: number;
  figures(): GatewayFigures;
  metricsPort?: number;
  stop(): Promise<void>;
}

function explainStartFailure(error: unknown, setting: string): Failure {
  const failure = toFailure(error);
  if (failure.errno === 1049 || failure.errno === 1146)
    return new Failure('invalid', 'The built-in firewall is not installed. Run `portcullis firewall install`.');
  if (failure.kind === 'signed-out') return new Failure(failure.kind, `${setting}: ${failure.message}`);
  const denied = failure.kind === 'denied' || failure.errno === 1044;
  return denied
    ? new Failure(
        'denied',
        `The account in ${setting} needs portcullis_firewall_gateway as a default role, and the built-in firewall must be installed. ${failure.message}`,
      )
    : failure;
}

export async function listenOn(server: Server, { host, port }: ListenAddress, flag: string): Promise<number> {
  await once(server.listen(port, host), 'listening').catch((error: Error) =>
    Promise.reject(new Failure('invalid', `${flag}: ${error.message}`)),
  );
  return (server.address() as AddressInfo).port;
}

export async function startGateway(options: GatewayOptions): Promise<RunningGateway> {
  const { target, reportTo, log, listen, failuresBeforeReset = FAILURES_BEFORE_RESET } = options;
  const isBalancer = addressList(options.balancers ?? []);
  // Each job has its own connection, so that a write that waits for a lock delays nothing else.
  const stores = {
    policy: openStore(target),
    lookUps: openStore(target, LONGEST_CATCH_UP_MS),
    reports: openStore(reportTo ?? target),
    heartbeat: openStore(reportTo ?? target),
  };
  const closeStores = (): void => Object.values(stores).forEach((store) => store.close());
  const policy = new Policy(stores.policy, stores.lookUps);
  const presence = new Presence(stores.policy);
  const requireServerNamed = (): void => {
    if (reportTo && policy.schemaVersion < 4) throw TOO_OLD_TO_REPORT;
  };
  // The write is not even tried, because read_only would let it through for an account with CONNECTION_ADMIN.
  const requireWritable = (): void => {
    if (!reportTo && policy.isServerReadOnly) throw READ_ONLY;
    requireServerNamed();
  };
  const reporter = new Reporter(stores.reports, policy, requireWritable);
  const syntax = new SyntaxCheck(stores.lookUps);
  const heartbeat = new Heartbeat(stores.heartbeat, stores.lookUps, policy);
  const connections = new Set<ClientConnection>();
  let failedSignIns = 0;

  const services: ConnectionServices = {
    isLocal: isLoopback,
    openLocalAccounts: [],
    ...options,
    address: target.address,
    contexts: createTlsContexts(options.certificate ?? (await generateCertificate()), target.address.pem.ca),
    policy,
    judge: new Judge(policy, reporter, syntax, log),
    cache: new StatementCache(),
  };
  const refuse = (socket: Socket, client: string, { errno, message }: Hangup): void => {
    log.warn({ event: 'connection-refused', client, reason: message });
    socket
      .on('error', () => {})
      .end(Buffer.concat(frames(errorPayload(errno, undefined, message), 0)), () => socket.destroy());
  };
  const accept = (socket: Socket, client: string): void => {
    if (connections.size >= options.maxConnections) return refuse(socket, client, TOO_MANY);
    const connection: ClientConnection = new ClientConnection(socket, client, services, () => {
      connections.delete(connection);
      // MySQL blocks a host after max_connect_errors broken handshakes in a row. One good connection starts the count again.
      if (connection.account === undefined && ++failedSignIns % failuresBeforeReset === 0)
        withDatabase(target, () => Promise.resolve()).catch(() => {});
    });
    connections.add(connection);
  };
  const server = createServer({ noDelay: true, keepAlive: true }, (socket) => {
    const peer = withoutIpv6Prefix(socket.remoteAddress ?? '');
    if (!isBalancer(peer)) return accept(socket, peer);
    readProxyHeader(socket, options.handshakeMs).then(
      // A health check has no client, and must not reach MySQL as a broken handshake.
      ({ client }) => (client && server.listening ? accept(socket, seenFromHere(client, peer)) : socket.destroy()),
      (reason: Hangup) => refuse(socket, peer, reason),
    );
  });
  let location: string;
  const reporting = new Job(log, 'reporting', () => reporter.flush());
  const beating = new Job(log, 'heartbeat', async () => {
    requireWritable();
    await heartbeat.beat(location, condition);
  });
  const problemOf = ({ failure, busyMs }: Job): string | undefined => {
    if (failure) return describeStoreFailure(failure);
    return busyMs > SLOW_WRITE_MS ? WRITE_IS_WAITING : undefined;
  };
  const condition = (): Condition => ({
    connectionIds: [...connections].flatMap(({ connectionId }) => connectionId ?? []),
    unstoredRules: reporter.unstoredRules,
    storeProblem: problemOf(reporting),
  });
  const figures = (): GatewayFigures => ({
    totals: reporter.totals,
    connections: connections.size,
    rulesAgeMs: policy.ageMs,
    rulesWaiting: reporter.rulesWaiting,
    unstoredRules: reporter.unstoredRules,
    storeProblem: problemOf(reporting) ?? problemOf(beating),
    isDraining: !server.listening,
  });
  // The module is loaded on demand, because it is slow to load.
  const monitoring = options.metrics && (await import('./monitoring')).createMonitoringServer(figures);

  const observer: PolicyObserver = {
    // Rules learned here are stored first. Otherwise the reload would lack them, and their statements would be blocked.
    async beforeReload() {
      const stored = syntax.settled().then(() => reporter.flush());
      await Promise.race([stored.catch(() => {}), sleep(UNSTORED_AFTER_MS, undefined, { ref: false })]);
    },
    openAccounts: () => [...connections].flatMap(({ account }) => account ?? []),
    onRefreshed: (changes) => connections.forEach((connection) => connection.follow(changes)),
  };
  const refresh = async (): Promise<void> => {
    await presence.claim();
    await policy.refresh(observer);
  };
  const failToStart = (error: unknown, setting: string): never => {
    server.close();
    monitoring?.close();
    closeStores();
    throw explainStartFailure(error, setting);
  };
  let port: number;
  let metricsPort: number | undefined;
  try {
    await policy.refresh(observer);
    requireServerNamed();
    await presence.claim();
    // This opens the connection for look-ups, so that the first sign-in need not.
    await policy.catchUp();
    port = await listenOn(server, listen, '--listen');
    location = locationOf({ host: listen.host, port });
    if (monitoring && options.metrics) metricsPort = await listenOn(monitoring, options.metrics, '--metrics');
  } catch (error) {
    return failToStart(error, 'PORTCULLIS_URL');
  }
  const stopping = new AbortController();
  // The rules are kept fresh already, because the first heartbeat may have to wait for a lock.
  const reading = new Job(log, 'reading the rules', refresh).repeat(TICK_MS, stopping.signal);
  await beating.run();
  if (beating.failure && !mayPass(beating.failure)) {
    stopping.abort();
    await reading;
    failToStart(beating.failure, reportTo ? '--report-to' : 'PORTCULLIS_URL');
  }
  server.on('error', (error) => log.error({ event: 'listener-failed', reason: error.message }));
  if (policy.schemaVersion < SCHEMA_VERSION)
    log.warn({
      event: 'upgrade-needed',
      reason: 'The built-in firewall is of an earlier version. Run `portcullis firewall install`.',
    });

  const loops = [
    reading,
    reporting.repeat(TICK_MS, stopping.signal),
    beating.repeat(HEARTBEAT_TICK_MS, stopping.signal),
  ];

  return {
    port,
    metricsPort,
    figures,
    async stop() {
      server.close();
      for (const connection of connections) connection.drain();
      for (const deadline = Date.now() + DRAIN_MS; connections.size > 0 && Date.now() < deadline;) await sleep(20);
      for (const connection of connections) connection.end();
      stopping.abort();
      await Promise.all([...loops, syntax.settled()]);
      monitoring?.close();
      monitoring?.closeAllConnections();
      try {
        await reporter.flush({ everything: true });
        await presence.end();
        await heartbeat.end();
      } catch (error) {
        const failure = toFailure(error);
        const { rulesWaiting } = reporter;
        if (rulesWaiting > 0)
          throw new Failure(
            failure.kind,
            `${count(rulesWaiting, 'recorded rule was', 'recorded rules were')} not stored. ${failure.message}`,
          );
        // A gateway in front of a read-only server has said from the start that it cannot report.
        if (!isReadOnly(failure)) throw failure;
      } finally {
        closeStores();
      }
    },
  };
}
