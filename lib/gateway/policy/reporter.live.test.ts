import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { parseMysqlUrl } from '@/db/address';
import { firewallOf, group, READ } from '@/e2e/support/firewall';
import { GATE, prepareForGateway } from '@/e2e/support/gateway';
import { liveMysql } from '@/e2e/support/live';
import { MOST_EVENTS, Reporter } from './reporter';
import { readResetTimes } from './reset-times';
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

const sumOfHits = async (table) => Number(await mysql.value(`SELECT SUM(HITS) FROM portcullis_firewall.${table}`));
const LONG_RULES = Array.from({ length: 20 }, (_, number) => `SELECT ${'c'.repeat(30_000)}${number}`);

/** The reporter has stored two hits of each long rule, and has too little budget for a third of each. */
async function reporterWithRepeats() {
  await mysql.sql('DELETE FROM portcullis_firewall.firewall_events');
  const store = openStore(parseMysqlUrl(mysql.url(GATE), 'test'));
  onTestFinished(store.close);
  const reporter = new Reporter(store, SERVER);
  const reportAll = () => LONG_RULES.forEach((rule) => reporter.report({ ...BLOCKED, rule }));
  reportAll();
  reportAll();
  await reporter.flush();
  reportAll();
  return { store, reporter };
}

test('waiting hits do not bring back a dismissed entry, but a new hit does', async () => {
  const { reporter } = await reporterWithRepeats();
  await reporter.flush();
  await mysql.sql('DELETE FROM portcullis_firewall.firewall_events');
  reporter.report({ ...BLOCKED, rule: LONG_RULES.at(-1) });
  await reporter.flush({ everything: true });
  expect(await sumOfHits('firewall_events')).toBe(1);
});

test('waiting hits of a rule do not outlast a RESET', async () => {
  const { store, reporter } = await reporterWithRepeats();
  await firewallOf(mysql).group('reset', 'DETECTING', [READ]);
  reporter.evidence.hit(group('reset'), 'app@%', READ);
  await firewallOf(mysql).call('sp_set_firewall_group_mode', 'reset', 'RESET');
  const [resetAt] = (await readResetTimes(store)).values();
  reporter.evidence.hit({ ...group('reset'), resetAt }, 'app@%', READ);
  await reporter.flush({ everything: true });
  expect(await sumOfHits('firewall_rule_usage')).toBe(1);
});

test('a write that keeps failing neither holds up the others nor lifts their limit', async () => {
  const { reporter } = await reporterWithRepeats();
  await mysql.sql('DROP PROCEDURE portcullis_firewall.sp_record_group_rules');
  reporter.record(group('reset'), READ, Date.now());
  reporter.countBlocked([]);
  for (let round = 0; round < 3; round++) await expect(reporter.flush()).rejects.toMatchObject({ errno: 1305 });
  expect(await sumOfHits('firewall_events')).toSatisfy((sum) => sum > 40 && sum < 60);
  expect(await mysql.value("SELECT VALUE FROM portcullis_firewall.firewall_counters WHERE NAME = 'denied'")).toBe(1);

  await mysql.apply({ kind: 'firewall.install' });
  await reporter.flush();
  expect(reporter.rulesWaiting).toBe(0);
});
