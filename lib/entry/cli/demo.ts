import { join, resolve } from 'node:path';
import { Failure, toFailure } from '@/db/failure';
import { readConsoleConfig } from '@/lib/entry/console/config';
import { startConsole } from '@/lib/entry/console/http-server';
import { startDemoGateway } from '@/lib/entry/demo/demo-gateway';
import { startDemoServer } from '@/lib/entry/demo/demo-server';
import { startDemoWatcher } from '@/lib/entry/demo/demo-watcher';
import { freePort } from '@/lib/entry/demo/free-port';
import { cacheFolder } from '@/lib/entry/demo/mysql-binaries';
import { createLog, print, stopRequested } from './process';

interface DemoFlags {
  port: number;
  mysqlPort?: number;
  gatewayPort?: number;
  reset?: boolean;
  data?: string;
}

/** Another program may be set up for a port that was given, so no other port is taken in its place. */
async function checkPorts({ port, mysqlPort, gatewayPort }: DemoFlags): Promise<void> {
  const given = [port, mysqlPort, gatewayPort].filter(Boolean);
  if (new Set(given).size < given.length)
    throw new Failure('invalid', '--port, --mysql-port and --gateway-port must all differ.');
  for (const [flag, wanted] of Object.entries({ '--mysql-port': mysqlPort, '--gateway-port': gatewayPort }))
    if (wanted && (await freePort(wanted)) !== wanted)
      throw new Failure('invalid', `${flag}: port ${wanted} is not free. Choose another.`);
}

export async function demo(options: DemoFlags): Promise<void> {
  await checkPorts(options);
  const folder = resolve(options.data ?? join(cacheFolder, 'demo'));
  const log = createLog('warn');
  const { mysql, operator, root } = await startDemoServer(folder, !!options.reset, print, options.mysqlPort);
  // A newcomer may have uninstalled the firewall; the console still works then.
  const gateway = await startDemoGateway(root, log, options.gatewayPort).catch((error: unknown) =>
    print(`No gateway: ${toFailure(error).message}`),
  );
  const watcher = await startDemoWatcher(root, log).catch((error: unknown) =>
    print(`No watcher: ${toFailure(error).message}`),
  );
  try {
    const port = await freePort(options.port);
    if (port !== options.port) print(`Port ${options.port} is busy; using ${port}.`);
    const config = readConsoleConfig(
      { PORTCULLIS_SERVERS: `mysql://127.0.0.1:${mysql.port}?name=demo` },
      { host: '127.0.0.1', port },
    );
    const running = await startConsole(config, log, { injectSample: gateway?.inject });
    const stopping = stopRequested();
    print(`
Portcullis is running at ${running.url}

  User      ${operator.user}
  Password  ${operator.password}

MySQL is on 127.0.0.1:${mysql.port}, with its data in ${folder}.`);
    if (gateway)
      print(
        `A shop sends traffic through the gateway on 127.0.0.1:${gateway.port}. Open Firewall for a two-minute tour.`,
      );
    if (watcher) print('The watcher samples every few seconds. Findings shows what was changed outside the console.');
    print('The password is new at every start. Ctrl-C stops everything; --reset starts afresh.');
    await stopping;
    print('Stopping…');
    await running.stop();
  } finally {
    await Promise.all([gateway?.stop(), watcher?.stop()]).finally(mysql.stop);
  }
}
