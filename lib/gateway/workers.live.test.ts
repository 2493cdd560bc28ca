import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { firewallOf, group, READ } from '@/e2e/support/firewall';
import { addAccount, GATE, outcomeOf, prepareForGateway, TLS } from '@/e2e/support/gateway';
import { liveMysql } from '@/e2e/support/live';
import { startService } from '@/e2e/support/service';
import { freePort } from '@/lib/entry/demo/free-port';

const mysql = liveMysql();
const PATIENTLY = { timeout: 20_000 };
const liveRows = () =>
  mysql.value(
    'SELECT COUNT(*) FROM portcullis_firewall.firewall_gateways WHERE SEEN_AT > UTC_TIMESTAMP() - INTERVAL 3 SECOND',
  );

beforeAll(async () => {
  await prepareForGateway(mysql);
  await addAccount(mysql, 'shop');
  await firewallOf(mysql).group('shop', 'DETECTING', [READ], ['shop@%']);
});

test('workers all follow a change, count together, and replace one that is killed', async () => {
  const port = await freePort();
  const metrics = `127.0.0.1:${await freePort()}`;
  const args = ['gateway', '--listen', `127.0.0.1:${port}`, '--metrics', metrics, '--workers', '2'];
  const gateway = await startService(args, { PORTCULLIS_URL: mysql.url(GATE) }, /is listening/);
  const workers = () =>
    readFileSync(`/proc/${gateway.child.pid}/task/${gateway.child.pid}/children`, 'utf8').trim().split(' ');
  const scrape = async () => (await fetch(`http://${metrics}/metrics`)).text();
  try {
    const connections = [];
    while (connections.length < 4)
      connections.push(await mysql.connect('shop', 'pw', { port, database: 'app', ...TLS }));
    const send = (statement) => Promise.all(connections.map((connection) => outcomeOf(connection.query(statement))));
    await mysql.attempt({ kind: 'firewall.edit', profile: group('shop'), mode: 'PROTECTING' });
    expect(await send('DELETE FROM t')).toEqual(Array(4).fill('blocked'));
    await expect.poll(scrape).toMatch(/"blocked"} 4$[^]*^portcullis_connections 4$/m);

    const [victim] = workers();
    process.kill(Number(victim), 'SIGKILL');
    await expect
      .poll(async () => (await send('SELECT * FROM t WHERE a = 1')).filter((each) => each === 'ok').length)
      .toBe(2);
    await expect
      .poll(() => mysql.value('SELECT COUNT(*) FROM portcullis_firewall.firewall_gateways'), PATIENTLY)
      .toBe(3);
    expect(workers()).toSatisfy((pids) => pids.length === 2 && !pids.includes(victim));
    expect(await scrape()).toContain('"blocked"} 4');
    expect((await fetch(`http://${metrics}/healthz`)).status).toBe(200);
  } finally {
    expect(await gateway.stop()).toBe(0);
  }
  await expect.poll(liveRows).toBe(0);
  expect(gateway.output).not.toContain(GATE.password);
});

test('a gateway whose workers cannot start says why once, and exits 2', async () => {
  const args = ['gateway', '--listen', `127.0.0.1:${mysql.port}`, '--workers', '2'];
  const { status, stderr } = await mysql.cli(args, { PORTCULLIS_URL: mysql.url(GATE) });
  expect([status, stderr]).toEqual([2, expect.stringMatching(/^portcullis: --listen: [^\n]*\n$/)]);
});

test('a gateway whose worker loses a recorded rule at shutdown exits 2', async () => {
  await firewallOf(mysql).call('sp_set_firewall_group_mode', 'shop', 'RECORDING');
  await mysql.sql('DROP PROCEDURE portcullis_firewall.sp_record_group_rules');
  const port = await freePort();
  const args = ['gateway', '--listen', `127.0.0.1:${port}`, '--workers', '2'];
  const gateway = await startService(args, { PORTCULLIS_URL: mysql.url(GATE) }, /is listening/);
  const outcome = await mysql.tryAs('shop', 'pw', 'DO 1', { port });
  expect([outcome, await gateway.stop()]).toEqual(['ok', 2]);
  expect(gateway.output).toContain('1 recorded rule was not stored');
});
