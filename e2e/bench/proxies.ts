import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from '@/lib/entry/demo/free-port';
import { findProgram } from '@/scripts/programs.js';
import { GATE, TLS } from '../support/gateway';
import { startService } from '../support/service';

// Each has TLS on both sides, and shows MySQL's own certificate to its clients.

const certificateOf = (mysql) => [mysql.dataFile('server-cert.pem'), mysql.dataFile('server-key.pem')];

export async function startGatewayProcess(mysql, ...flags) {
  const port = await freePort();
  const [cert, key] = certificateOf(mysql);
  const args = ['gateway', '--listen', `127.0.0.1:${port}`, '--tls-cert', cert, '--tls-key', key, ...flags];
  return Object.assign(await startService(args, { PORTCULLIS_URL: mysql.url(GATE) }, /is listening/), { port });
}

export async function startRelay(mysql) {
  const port = await freePort();
  const child = spawn(process.execPath, ['e2e/bench/relay.js', port, mysql.port, ...certificateOf(mysql)]);
  await once(child.stdout, 'data');
  return { port, stop: () => child.kill() };
}

/** Undefined if it is not installed. */
export async function startRouter(mysql) {
  const program = process.env.PORTCULLIS_BENCH_ROUTER ?? findProgram('mysqlrouter');
  if (!program) return undefined;
  const port = await freePort();
  const [cert, key] = certificateOf(mysql);
  const plugins = process.env.PORTCULLIS_BENCH_ROUTER_PLUGINS;
  const configuration = join(mysql.folder, 'router.conf');
  writeFileSync(
    configuration,
    `[DEFAULT]
logging_folder =
runtime_folder = ${mysql.folder}
data_folder = ${mysql.folder}
${plugins ? `plugin_folder = ${plugins}` : ''}

[routing:bench]
bind_address = 127.0.0.1
bind_port = ${port}
destinations = 127.0.0.1:${mysql.port}
routing_strategy = first-available
client_ssl_mode = REQUIRED
client_ssl_cert = ${cert}
client_ssl_key = ${key}
server_ssl_mode = REQUIRED
`,
  );
  const child = spawn(program, ['--config', configuration], { stdio: ['ignore', 'ignore', 'inherit'] });
  while ((await mysql.tryAs('root', '', 'DO 1', { port, ...TLS })) !== 'ok') {
    if (child.exitCode !== null) throw new Error('MySQL Router did not start.');
    await sleep(100);
  }
  return { port, stop: () => child.kill() };
}
