import { expect, test } from 'vitest';
import { parseMysqlUrl } from '@/db/address';
import { GATE, prepareForGateway } from '@/e2e/support/gateway';
import { liveMysql } from '@/e2e/support/live';
import { MOST_EVENTS, Reporter } from './reporter';
import { openStore } from './store';

const mysql = liveMysql();
const SERVER = { maxAllowedPacket: 2 ** 26, hasEvidence: true, serverTime: Date.now };
const BLOCKED = { account: 'app@%', kind: 'BLOCKED', reason: 'NO_MATCH', client: '', program: '' };

test('gateways that fill the inbox at once, in opposite orders, do not deadlock', async () => {
  await prepareForGateway(mysql);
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
