// `npm run dev` restarts this process whenever its code changes. It is no part of the `portcullis` command.

import { once } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { toFailure } from '@/db/failure';
import { readConsoleConfig } from '@/lib/entry/console/config';
import { sessionCookie, sessionsOf } from '@/lib/entry/console/cookies';
import { startConsole } from '@/lib/entry/console/http-server';
import type { Runtime } from '@/lib/entry/console/runtime';
import { signIn } from '@/lib/entry/console/sign-in';
import { startDemoGateway } from '@/lib/entry/demo/demo-gateway';
import type { DemoServer } from '@/lib/entry/demo/demo-server';
import { startDemoWatcher } from '@/lib/entry/demo/demo-watcher';
import { isConsolePage, localPath } from '@/lib/navigation/paths';
import { createLog, print } from './process';

interface Start extends Pick<DemoServer, 'root' | 'operator'> {
  port: number;
}

// The listener is added at once, since the next edit may come before this process is ready.
const replaced = once(process, 'disconnect');
const [message] = await once(process, 'message');
const { root, operator, port } = message as Start;

/** A browser that opens a page is signed in as the demo's operator. The sign-in page still takes any other account. */
async function signInVisitor(runtime: Runtime, request: IncomingMessage, response: ServerResponse): Promise<boolean> {
  const isPage = request.method === 'GET' && isConsolePage(request.url ?? '');
  if (!isPage || sessionsOf(runtime, request.headers.cookie).length > 0) return false;
  const { browser } = await signIn(runtime, { server: 'demo', ...operator }, '127.0.0.1');
  const cookie = `${sessionCookie(runtime.config).name}=${browser.token}; Path=/; HttpOnly; SameSite=Lax`;
  response.writeHead(307, { location: localPath(request.url), 'set-cookie': cookie }).end();
  return true;
}

const log = createLog('warn');
const gateway = await startDemoGateway(root, log).catch((error: unknown) =>
  print(`No gateway: ${toFailure(error).message}`),
);
const watcher = await startDemoWatcher(root, log).catch((error: unknown) =>
  print(`No watcher: ${toFailure(error).message}`),
);
const config = readConsoleConfig(
  { PORTCULLIS_SERVERS: `mysql://127.0.0.1:${root.address.port}?name=demo`, PORTCULLIS_IDLE_MINUTES: '720' },
  { host: '127.0.0.1', port },
);
const { url } = await startConsole(config, log, {
  injectSample: gateway?.inject,
  development: { folder: process.cwd(), intercept: signInVisitor },
});
print(`Portcullis is running with hot reload, and signs you in as ${operator.user}: ${url}`);

await replaced;
await Promise.all([gateway?.stop(), watcher?.stop()]);
process.exit();
