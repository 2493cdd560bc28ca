import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { locationOf } from '@/db/address';
import { Failure } from '@/db/failure';
import { createGrantCaches } from '@/lib/identity/access/grant-cache';
import { createChangeHistory } from '@/lib/state/history/change-history';
import { withOwnStore } from '@/lib/state/history/store';
import type { ConsoleConfig } from './config';
import { clientAddress, refusalOf, securityHeaders } from './request-guard';
import { serverOfRequest } from './request-server';
import { CLIENT_HEADER, SERVER_HEADER, setRuntime, type Runtime } from './runtime';
import { SessionStore } from './sessions';
import { SignInThrottle } from './throttle';
import { UnseenResults } from './unseen-results';

const DRAIN_MS = 15_000;
// This file runs bundled, from dist/.
const PACKAGE_FOLDER = join(import.meta.dirname, '..');

export interface RunningConsole {
  url: string;
  stop(): Promise<void>;
}

/** Only `npm run dev` has this. No command can turn it on. */
export interface Development {
  /** The folder is the checkout. */
  folder: string;
  /** Answers a request itself, if it returns true. */
  intercept(runtime: Runtime, request: IncomingMessage, response: ServerResponse): Promise<boolean>;
}

export interface ConsoleExtras {
  injectSample?: Runtime['injectSample'];
  development?: Development;
}

const loadNext = () => createRequire(import.meta.url)('next') as typeof import('next').default;

async function prepareDevelopmentApp({ host, port }: ConsoleConfig, { folder }: Development) {
  const app = loadNext()({ dev: true, dir: folder, hostname: host, port });
  await app.prepare();
  return app.getRequestHandler();
}

async function prepareApp({ host, port }: ConsoleConfig) {
  if (!existsSync(join(PACKAGE_FOLDER, '.next/BUILD_ID')))
    throw new Failure('invalid', 'The console is not built. Run `npm run build`.');
  Object.assign(process.env, { NODE_ENV: 'production', NEXT_TELEMETRY_DISABLED: '1', NEXT_MANUAL_SIG_HANDLE: '1' });
  const app = loadNext()({ dev: false, quiet: true, dir: PACKAGE_FOLDER, hostname: host, port });
  // Next says how long its configuration took to load, and has no setting against that.
  const { log } = console;
  Object.assign(console, { log() {} });
  await app.prepare().finally(() => Object.assign(console, { log }));
  return app.getRequestHandler();
}

export async function startConsole(
  config: ConsoleConfig,
  log: Logger,
  { injectSample, development }: ConsoleExtras = {},
): Promise<RunningConsole> {
  const sessions = new SessionStore(config.idleMs);
  const runtime: Runtime = {
    config,
    log,
    injectSample,
    history: createChangeHistory('console', log, config.store),
    sessions,
    unseenResults: new UnseenResults(sessions),
    throttle: new SignInThrottle(),
    largeReads: new Map(),
    grantCaches: createGrantCaches(),
    folder: development?.folder ?? PACKAGE_FOLDER,
  };
  if (config.store) await withOwnStore(config.store, () => Promise.resolve());
  setRuntime(runtime);
  setInterval(() => {
    sessions.endExpired();
    runtime.unseenResults.forgetExpired();
  }, 10_000).unref();
  const handle = await (development ? prepareDevelopmentApp(config, development) : prepareApp(config));

  const server = createServer((request, response) => {
    const refusal = refusalOf(runtime, request);
    const nonce = randomBytes(16).toString('base64');
    const headers = securityHeaders(nonce, !!development);
    response.setHeaders(new Map(Object.entries(headers)));
    if (refusal) {
      response.writeHead(refusal.status, { 'content-type': 'text/plain', connection: 'close' }).end(refusal.message);
      return;
    }
    const { name, redirect } = serverOfRequest(runtime, request);
    if (redirect) {
      response.writeHead(307, { location: redirect, 'cache-control': 'no-store' }).end();
      return;
    }
    const { origin, host } = request.headers;
    request.headers[SERVER_HEADER] = encodeURIComponent(name);
    request.headers[CLIENT_HEADER] = clientAddress(runtime, request);
    // Next takes the nonce from this header, and compares Origin with the next one.
    request.headers['content-security-policy'] = headers['content-security-policy'];
    request.headers['x-forwarded-host'] = origin ? new URL(origin).host : host;
    const answer = async (): Promise<void> => {
      if (!(await development?.intercept(runtime, request, response))) await handle(request, response);
    };
    answer().catch(() => response.destroy());
  });
  // The timeout is longer than a browser or proxy keeps an idle connection, so that none is closed under a request.
  server.keepAliveTimeout = 75_000;
  // A large log can take this long to arrive.
  server.requestTimeout = 3_600_000;
  await once(server.listen(config.port, config.host), 'listening').catch((error: NodeJS.ErrnoException) => {
    const reason = error.code === 'EADDRINUSE' ? 'the port is in use' : error.message;
    throw new Failure('invalid', `Cannot listen on ${locationOf(config)}: ${reason}. Check --host and --port.`);
  });

  return {
    url: config.publicUrl?.origin ?? `http://${locationOf(config)}`,
    async stop() {
      const giveUpAt = Date.now() + DRAIN_MS;
      while (runtime.sessions.isAnyApplying && Date.now() < giveUpAt) await sleep(100);
      const closed = new Promise((resolve) => server.close(resolve));
      const sweeping = setInterval(() => server.closeIdleConnections(), 100);
      const deadline = setTimeout(() => server.closeAllConnections(), Math.max(giveUpAt - Date.now(), 0));
      await closed;
      clearInterval(sweeping);
      clearTimeout(deadline);
    },
  };
}
