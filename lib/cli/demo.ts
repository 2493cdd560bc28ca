import { join, resolve } from 'node:path';
import { readConsoleConfig } from '@/lib/console/config';
import { startConsole } from '@/lib/console/http-server';
import { startDemoServer } from '@/lib/demo/demo-server';
import { freePort } from '@/lib/demo/free-port';
import { cacheFolder } from '@/lib/demo/mysql-binaries';
import { createLog, print, stopRequested } from './process';

export async function demo(options: { port: number; reset?: boolean; data?: string }): Promise<void> {
  const folder = resolve(options.data ?? join(cacheFolder, 'demo'));
  const { mysql, operator } = await startDemoServer(folder, !!options.reset, print);
  try {
    const port = await freePort(options.port);
    if (port !== options.port) print(`Port ${options.port} is busy; using ${port}.`);
    const environment = { PORTCULLIS_SERVERS: `mysql://127.0.0.1:${mysql.port}?name=demo` };
    const running = await startConsole(readConsoleConfig(environment, { host: '127.0.0.1', port }), createLog('warn'));
    const stopping = stopRequested();
    print(`
Portcullis is running at ${running.url}

  User      ${operator.user}
  Password  ${operator.password}

MySQL is on 127.0.0.1:${mysql.port}, with its data in ${folder}.
The password is new at every start. Ctrl-C stops everything; --reset starts afresh.`);
    await stopping;
    print('Stopping…');
    await running.stop();
  } finally {
    await mysql.stop();
  }
}
