import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { createSecureContext } from 'node:tls';
import type { Logger } from 'pino';
import { isLoopback, locationOf, type Target } from '@/db/address';
import { withDatabase } from '@/db/database';
import { Failure, toFailure } from '@/db/failure';
import { type Certificate, generateCertificate } from './certificate';
import { Digests } from './digests';
import { Heartbeat } from './heartbeat';
import { Judge } from './judge';
import { errorPayload, frames } from './packets';
import { Policy } from './policy';
import { Reporter } from './reporter';
import { Session, type SessionServices } from './session';
import { openStore, withinDeadline } from './store';

const TICK_MS = 200;
const STORE_DEADLINE_MS = 10_000;
const DRAIN_MS = 10_000;
const FAILURES_BEFORE_RESET = 20;
const TOO_MANY = Buffer.concat(frames(errorPayload(1040, '08004', 'Too many connections'), 0));

export interface GatewayOptions {
  target: Target;
  listen: { host: string; port: number };
  log: Logger;
  certificate?: Certificate;
  maxConnections: number;
  maxStatementBytes: number;
  handshakeMs: number;
  openLocalAccounts?: string[];
  isLocal?(clientAddress: string): boolean;
}

export const DEFAULT_LIMITS = { maxConnections: 1000, maxStatementBytes: 64 * 1024 * 1024, handshakeMs: 10_000 };

export interface RunningGateway {
  port: number;
  stop(): Promise<void>;
}

function explainStartFailure(error: unknown): Failure {
  const failure = toFailure(error);
  if (failure.errno === 1049 || failure.errno === 1146)
    return new Failure('invalid', 'The built-in firewall is not installed. Run `portcullis firewall install`.');
  const denied = failure.kind === 'denied' || failure.errno === 1044;
  return denied
    ? new Failure(
        'denied',
        `The account in PORTCULLIS_URL needs portcullis_firewall_gateway as a default role, and the built-in firewall must be installed. ${failure.message}`,
      )
    : failure;
}

/** Logs when a repeated task starts failing and when it works again, not every time. */
function watched(log: Logger, task: string): (work: Promise<unknown>) => Promise<void> {
  let failing = false;
  return (work) =>
    work.then(
      () => void (failing && log.info({ event: 'store-recovered', task }), (failing = false)),
      (error: unknown) =>
        void (
          failing || log.error({ event: 'store-failed', task, reason: toFailure(error).message }),
          (failing = true)
        ),
    );
}

export async function startGateway(options: GatewayOptions): Promise<RunningGateway> {
  const { target, log, listen } = options;
  // Apart, so that neither a write that waits for a lock nor a slow digest holds up a change of policy.
  const [policyStore, reportStore, digestStore] = [openStore(target), openStore(target), openStore(target)];
  const closeStores = (): void => [policyStore, reportStore, digestStore].forEach((store) => store.close());
  const [policy, reporter, heartbeat, digests] = [
    new Policy(policyStore),
    new Reporter(reportStore),
    new Heartbeat(reportStore),
    new Digests(digestStore),
  ];
  const sessions = new Set<Session>();
  let failedSignIns = 0;

  const services: SessionServices = {
    isLocal: isLoopback,
    openLocalAccounts: [],
    ...options,
    address: target.address,
    contexts: {
      forClients: createSecureContext(options.certificate ?? (await generateCertificate())),
      forServer: createSecureContext({ ca: target.address.pem.ca }),
    },
    judge: new Judge(policy, reporter, log),
    digests,
  };
  const server = createServer({ noDelay: true, keepAlive: true }, (socket) => {
    if (sessions.size >= options.maxConnections)
      return void socket.on('error', () => {}).end(TOO_MANY, () => socket.destroy());
    const session: Session = new Session(socket, services, () => {
      sessions.delete(session);
      // MySQL blocks a host after max_connect_errors broken handshakes in a row. One good connection starts the count again.
      if (!session.signedIn && ++failedSignIns % FAILURES_BEFORE_RESET === 0)
        withDatabase(target, () => Promise.resolve()).catch(() => {});
    });
    sessions.add(session);
  });

  const refresh = async (): Promise<void> =>
    digests.follow(await withinDeadline(policyStore, policy.refresh(), STORE_DEADLINE_MS));
  const beat = (): Promise<void> =>
    heartbeat.beat(
      location,
      [...sessions].flatMap(({ connectionId }) => connectionId ?? []),
    );
  let location: string;
  try {
    await refresh();
    await once(server.listen(listen.port, listen.host), 'listening').catch((error: Error) =>
      Promise.reject(new Failure('invalid', `--listen: ${error.message}`)),
    );
    location = locationOf({ host: listen.host, port: (server.address() as AddressInfo).port });
    await beat();
  } catch (error) {
    server.close();
    closeStores();
    throw explainStartFailure(error);
  }
  server.on('error', (error) => log.error({ event: 'listener-failed', reason: error.message }));

  let running = true;
  const repeat = async (task: string, work: () => Promise<void>): Promise<void> => {
    const watch = watched(log, task);
    do {
      await sleep(TICK_MS);
      await watch(work());
    } while (running);
  };
  const flush = (): Promise<void> => withinDeadline(reportStore, reporter.flush(), STORE_DEADLINE_MS);
  const loops = [
    repeat('reading the rules', refresh),
    repeat('reporting', () => flush().finally(() => withinDeadline(reportStore, beat(), STORE_DEADLINE_MS))),
  ];

  return {
    port: (server.address() as AddressInfo).port,
    async stop() {
      server.close();
      for (const session of sessions) session.drain();
      for (const deadline = Date.now() + DRAIN_MS; sessions.size > 0 && Date.now() < deadline;) await sleep(20);
      for (const session of sessions) session.end();
      running = false;
      await Promise.all(loops);
      await flush()
        .then(() => withinDeadline(reportStore, heartbeat.end()))
        .finally(closeStores);
    },
  };
}
