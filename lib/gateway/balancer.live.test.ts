import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, beforeAll, beforeEach, expect, test } from 'vitest';
import { firewallOf, group, READ } from '@/e2e/support/firewall';
import { addAccount, GATE, outcomeOf, pastClockDoubt, prepareForGateway } from '@/e2e/support/gateway';
import { liveMysql } from '@/e2e/support/live';
import { startService } from '@/e2e/support/service';
import { freePort } from '@/lib/entry/demo/free-port';
import { findProgram } from '@/scripts/programs.js';

const mysql = liveMysql();
const firewall = firewallOf(mysql);
const PATIENTLY = { timeout: 20_000 };
let gateways;
let haproxy;
let port;

async function startGatewayProcess() {
  const ports = { port: await freePort(), metricsPort: await freePort() };
  const flags = `--listen 127.0.0.1:${ports.port} --metrics 127.0.0.1:${ports.metricsPort} --proxy-protocol-from 127.0.0.1`;
  const service = await startService(
    ['gateway', ...flags.split(' ')],
    { PORTCULLIS_URL: mysql.url(GATE) },
    /is listening/,
  );
  const get = (path) => fetch(`http://127.0.0.1:${ports.metricsPort}${path}`);
  const metric = async (name) => {
    const lines = (await (await get('/metrics')).text()).split('\n');
    return Number(lines.find((line) => line.startsWith(`${name} `)).slice(name.length));
  };
  return Object.assign(service, ports, { get, metric });
}

function documentedConfiguration() {
  const servers = [...gateways];
  return /```haproxy\n([^]*?)```/
    .exec(readFileSync('docs/gateway.md', 'utf8'))[1]
    .replace(/bind .*/, `bind 127.0.0.1:${port}`)
    .replace(/\S+ check port \d+/g, () => {
      const gateway = servers.shift();
      return `127.0.0.1:${gateway.port} check port ${gateway.metricsPort}`;
    });
}

const through = (user, to = port) =>
  mysql.connect(user, 'pw', {
    database: 'app',
    stream: () => connect({ host: '127.0.0.1', port: to, localAddress: '127.0.0.77' }),
    connectAttributes: { program_name: 'till' },
  });
const ofEach = (metric) => Promise.all(gateways.map((gateway) => gateway.metric(metric)));

beforeAll(async () => {
  await prepareForGateway(mysql);
  for (const user of ['learner', 'guarded']) await addAccount(mysql, user);
  await firewall.group('learn', 'RECORDING', [], ['learner@%']);
  await firewall.group('guard', 'PROTECTING', [READ], ['guarded@%']);
});
beforeEach(async () => {
  gateways = await Promise.all([startGatewayProcess(), startGatewayProcess()]);
  port = await freePort();
  const path = join(mysql.folder, 'haproxy.cfg');
  writeFileSync(path, documentedConfiguration());
  haproxy = spawn(findProgram('haproxy'), ['-db', '-f', path], { stdio: 'ignore' });
  await expect.poll(() => outcomeOf(through('guarded').then((connection) => connection.end())), PATIENTLY).toBe('ok');
  await expect.poll(() => ofEach('portcullis_connections'), PATIENTLY).toEqual([0, 0]);
});
afterEach(async () => {
  haproxy.kill();
  await Promise.all([once(haproxy, 'exit'), ...gateways.map((gateway) => gateway.stop())]);
});

test('recordings merge, a mode change reaches both gateways, and killing one loses only its own connection', async () => {
  const clients = [await through('learner'), await through('learner')];
  const statements = ['SELECT a FROM t', 'SELECT b FROM t'];
  const sendToBoth = (text) => Promise.all(clients.map((client) => outcomeOf(client.query(text))));
  expect(await ofEach('portcullis_connections')).toEqual([1, 1]);
  for (const [index, client] of clients.entries()) await client.query(statements[index]);
  await expect.poll(() => firewall.cached('learn'), PATIENTLY).toHaveLength(2);

  await mysql.apply({ kind: 'firewall.edit', profile: group('learn'), mode: 'PROTECTING' });
  await pastClockDoubt();
  for (const statement of statements) expect(await sendToBoth(statement)).toEqual(['ok', 'ok']);
  expect(await sendToBoth('DELETE FROM t')).toEqual(['blocked', 'blocked']);
  expect(await ofEach('portcullis_statements_total{verdict="blocked"}')).toEqual([1, 1]);
  expect(await ofEach('portcullis_statements_total{verdict="allowed"}')).toEqual([3, 3]);
  await expect
    .poll(() => mysql.sql('SELECT HITS FROM portcullis_firewall.firewall_rule_usage'), PATIENTLY)
    .toEqual([{ HITS: 3 }, { HITS: 3 }]);
  expect(await mysql.sql('SELECT HITS, CLIENT, PROGRAM FROM portcullis_firewall.firewall_events')).toEqual([
    { HITS: 2, CLIENT: '127.0.0.77', PROGRAM: 'till' },
  ]);

  await gateways[0].stop('SIGKILL');
  expect((await sendToBoth(statements[0])).filter((outcome) => outcome === 'ok')).toHaveLength(1);
  await expect
    .poll(async () => (await mysql.cli(['firewall', 'status'])).stdout, PATIENTLY)
    .toContain('stopped reporting');
  const newcomers = await Promise.all([1, 2, 3].map(() => through('learner')));
  for (const newcomer of newcomers) expect(await outcomeOf(newcomer.query('DELETE FROM t'))).toBe('blocked');
});

test('health checks never reach MySQL, and only a named balancer is believed', async () => {
  const aborted = () => mysql.sql("SHOW GLOBAL STATUS LIKE 'Aborted_connects'");
  const before = await aborted();
  for (const header of ['', 'PROXY UNKNOWN\r\n', 'GET / HTTP/1.0\r\n\r\n'])
    await once(connect(gateways[0].port, '127.0.0.1').end(header).resume(), 'close');
  // Two rounds of HAProxy's own checks.
  await sleep(2200);
  expect(await aborted()).toEqual(before);

  const direct = await through('guarded', gateways[0].port);
  expect(await outcomeOf(direct.query('SELECT 1'))).toBe('blocked');
  const pretender = connect({ host: '127.0.0.1', port: gateways[0].port, localAddress: '127.0.0.77' });
  await once(pretender.end('PROXY TCP4 10.1.1.1 10.0.0.4 1 2\r\n').resume(), 'close');
  expect(gateways[0].output).not.toContain('10.1.1.1');
});

test('the health check fails while the rules are stale, and open connections go on under them', async () => {
  const client = await through('guarded');
  const health = async () => (await gateways[0].get('/healthz')).status;
  expect(await health()).toBe(200);
  await mysql.sql('LOCK TABLES portcullis_firewall.firewall_settings WRITE');
  await expect.poll(health, PATIENTLY).toBe(503);
  expect((await gateways[0].get('/readyz')).status).toBe(503);
  expect(await gateways[0].metric('portcullis_rules_age_seconds')).toBeGreaterThan(5);
  expect(await outcomeOf(client.query('SELECT * FROM t WHERE a = 1'))).toBe('ok');
  await mysql.sql('UNLOCK TABLES');
  await expect.poll(health, PATIENTLY).toBe(200);
});
