import { beforeAll, expect, test } from 'vitest';
import { parseMysqlUrl } from '@/db/address';
import { GATE, prepareForGateway } from '@/e2e/support/gateway';
import { liveMysql } from '@/e2e/support/live';
import { MOST_EVENTS, Reporter } from './reporter';
import { openStore } from './store';

const mysql = liveMysql();
const SERVER = { maxAllowedPacket: 2 ** 26, hasEvidence: true, serverTime: Date.now };
const BLOCKED = { account: 'app@%', kind: 'BLOCKED', reason: 'NO_MATCH', client: '', program: '' };

beforeAll(() => prepareForGateway(mysql));

test('gateways that fill the inbox at once, in opposite orders, do not deadlock', async () => {
  const reportAll = async (isReversed) => {
    const store = openStore(parseMysqlUrl(mysql.url(GATE), 'test'));
    const reporter = new Reporter(store, SERVER);
    try {
      for (let round = 0; round < 20; round++) {
        const numbers = Array.from({ length: 300 }, (_, index) => round * 150 + index);
        for (const number of isReversed ? numbers.reverse() : numbers)
          reporter.report({ ...BLOCKED, rule: `SELECT c${number}` });
        await reporter.flush();
      }
    } finally {
      store.close();
    }
  };
  await Promise.all([true, false, true].map(reportAll));
  const kept = await mysql.value('SELECT COUNT(*) FROM portcullis_firewall.firewall_events');
  expect(kept).toBeLessThanOrEqual(MOST_EVENTS);
  expect(kept).toBeGreaterThan(MOST_EVENTS / 2);
});

test('repeats wait for their turn without holding up new events, and none is lost', async () => {
  await mysql.sql('DELETE FROM portcullis_firewall.firewall_events');
  const store = openStore(parseMysqlUrl(mysql.url(GATE), 'test'));
  const reporter = new Reporter(store, SERVER);
  const hits = async () => Number(await mysql.value('SELECT SUM(HITS) FROM portcullis_firewall.firewall_events'));
  const reportAll = () => {
    for (let number = 0; number < MOST_EVENTS; number++)
      reporter.report({ ...BLOCKED, rule: `SELECT ${'c'.repeat(500)}${number}` });
  };
  reportAll();
  reportAll();
  await reporter.flush();
  expect(await hits()).toBe(2 * MOST_EVENTS);

  reportAll();
  await reporter.flush();
  expect(await hits()).toSatisfy((sum) => sum > 2 * MOST_EVENTS && sum < 2.1 * MOST_EVENTS);
  await reporter.flush({ everything: true });
  expect(await hits()).toBe(3 * MOST_EVENTS);

  reportAll();
  reporter.report({ ...BLOCKED, rule: 'SELECT `new`' });
  await reporter.flush().finally(store.close);
  expect(await mysql.value("SELECT HITS FROM portcullis_firewall.firewall_events WHERE RULE = 'SELECT `new`'")).toBe(1);
});
