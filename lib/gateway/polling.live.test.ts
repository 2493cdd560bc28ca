import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parseMysqlUrl } from '@/db/address';
import { withDatabase } from '@/db/database';
import { firewallOf, READ } from '@/e2e/support/firewall';
import { addAccount, GATE, prepareForGateway, runGateway } from '@/e2e/support/gateway';
import { liveMysql } from '@/e2e/support/live';
import { Policy } from '@/lib/gateway/policy/policy';
import { poll } from '@/lib/gateway/policy/poll';

const mysql = liveMysql();
let gateway;
beforeAll(async () => {
  await prepareForGateway(mysql);
  gateway = await runGateway(mysql);
});
afterAll(() => gateway.stop());

const asGateway = (work) =>
  withDatabase({ ...parseMysqlUrl(mysql.url(GATE), 'test'), database: 'portcullis_firewall' }, work);
const pollAsGateway = (accounts) => asGateway((db) => poll(db, accounts));
const NOBODY_WATCHING = { beforeReload() {}, openAccounts: () => [], onRefreshed() {} };

test('a poll finds accounts and exempt holders by their exact names, however odd', async () => {
  const users = ["o'brien", 'why?', 'zoë', 'back\\slash', 'quo"te', 'Case', 'a@b'];
  for (const user of users) await mysql.sql('CREATE USER ?; GRANT FIREWALL_EXEMPT ON *.* TO ?', [user, user]);
  const accounts = users.map((user) => `${user}@%`);

  const { passwordDates, exemptHolders } = await pollAsGateway([...accounts, 'case@%', 'zoe@%', 'missing@%']);
  expect([...passwordDates.keys()].sort()).toEqual(accounts.toSorted());
  expect(exemptHolders.filter(({ direct }) => direct).map(({ user }) => user)).toEqual(expect.arrayContaining(users));
});

test('a poll whose answer is larger than max_allowed_packet is whole', async () => {
  const users = Array.from({ length: 501 }, (_, index) => `many_${index}`);
  await mysql.sql(
    `CREATE USER ${users}; GRANT FIREWALL_EXEMPT ON *.* TO ${users}; SET GLOBAL max_allowed_packet = 16384`,
  );
  try {
    const accounts = users.map((user) => `${user}@%`);
    const { passwordDates, exemptHolders } = await pollAsGateway(accounts);
    expect(exemptHolders.filter(({ user }) => user.startsWith('many_'))).toHaveLength(users.length);
    const few = await pollAsGateway(accounts.slice(0, 1));
    expect(few.passwordDates.get(accounts[0])).toBe(passwordDates.get(accounts[0]));
    expect(accounts.filter((account) => !passwordDates.has(account))).toEqual([]);
  } finally {
    await mysql.sql('SET GLOBAL max_allowed_packet = DEFAULT');
  }
});

test('after heavy traffic, the counters have every statement', async () => {
  await addAccount(mysql, 'busy');
  await firewallOf(mysql).group('busy', 'PROTECTING', [READ], ['busy@%']);
  const connection = await gateway.connect('busy');
  for (let index = 0; index < 1500; index++) await connection.query('SELECT * FROM t WHERE a = ?', [index]);
  await connection.end();

  const granted = () => mysql.value("SELECT VALUE FROM portcullis_firewall.firewall_counters WHERE NAME = 'granted'");
  await expect.poll(granted).toBe(1500);
});

test('a sign-in does not rely on a slow poll that began before its account was enlisted', async () => {
  await addAccount(mysql, 'late');
  await firewallOf(mysql).group('late', 'PROTECTING', [READ], []);
  await asGateway(async (db) => {
    let beforeAnswer = () => {};
    const slowly = async (query) => {
      const answer = await db.orm.execute(query);
      await beforeAnswer();
      return answer;
    };
    const policy = new Policy({ ...db, orm: Object.create(db.orm, { execute: { value: slowly } }) }, db);
    await policy.refresh(NOBODY_WATCHING);

    let isProtectedAtSignIn;
    beforeAnswer = async () => {
      beforeAnswer = () => {};
      await firewallOf(mysql).call('sp_firewall_group_enlist', 'late', 'late@%');
      isProtectedAtSignIn = policy.catchUp().then(() => !!policy.profilesOf('late@%'));
      await sleep(100);
    };
    await policy.refresh(NOBODY_WATCHING);
    await sleep(100);
    await policy.refresh(NOBODY_WATCHING);
    expect(await isProtectedAtSignIn).toBe(true);
  });
});

test('a slow poll does not set back the clock that says whether a recording had ended', async () => {
  await asGateway(async (db) => {
    const policy = new Policy(db, db);
    await policy.refresh(NOBODY_WATCHING);
    const serverTime = async () => Number(await mysql.value('SELECT UNIX_TIMESTAMP(NOW(3)) * 1000'));
    await mysql.sql('LOCK TABLES mysql.global_grants WRITE');
    const refreshing = policy.refresh(NOBODY_WATCHING);
    await sleep(300);
    const whileWaiting = await serverTime();
    await mysql.sql('UNLOCK TABLES');
    await refreshing;

    const reckoned = policy.serverTime();
    expect(reckoned).toBeGreaterThanOrEqual(whileWaiting);
    expect(reckoned).toBeLessThanOrEqual((await serverTime()) + 1);
  });
});

test('a reload keeps an allowlist only while its rules and matching are the same, and it has learned nothing', async () => {
  const firewall = firewallOf(mysql);
  const rules = Array.from({ length: 1001 }, (_, index) => `SELECT \`c${index}\``);
  await firewall.group('paged', 'PROTECTING', rules, ['paged@%']);
  await asGateway(async (db) => {
    const policy = new Policy(db, db);
    const allowlist = () => policy.profilesOf('paged@%')[0].allowlist;
    const isKeptAfter = async (...call) => {
      const before = allowlist();
      await firewall.call(...call);
      await policy.refresh(NOBODY_WATCHING);
      return allowlist() === before;
    };
    await policy.refresh(NOBODY_WATCHING);
    expect(rules.filter((digest) => !allowlist().matches({ digest }))).toEqual([]);

    expect(await isKeptAfter('sp_set_firewall_group_mode', 'another', 'RECORDING')).toBe(true);
    expect(await isKeptAfter('sp_edit_group_rules', 'paged', '["DO ?"]', JSON.stringify([rules[0]]))).toBe(false);
    expect(await isKeptAfter('sp_set_group_matching', 'paged', 'EXACT')).toBe(false);
    expect(await isKeptAfter('sp_set_firewall_group_mode', 'paged', 'RECORDING')).toBe(true);
    expect(await isKeptAfter('sp_set_firewall_group_mode', 'another', 'OFF')).toBe(true);
    allowlist().add('SELECT `unstored`');
    expect(await isKeptAfter('sp_set_firewall_group_mode', 'another', 'RECORDING')).toBe(false);
    expect(await isKeptAfter('sp_set_firewall_group_mode', 'paged', 'PROTECTING')).toBe(false);
  });
});

test('a reload is not stale while MySQL answers it, and a further change does not discard what it has read', async () => {
  const firewall = firewallOf(mysql);
  await asGateway(async (db) => {
    let beforePage = () => {};
    const query = async (text) => {
      if (/RULE_HASH >/.test(text)) await beforePage();
      return db.query(text);
    };
    const policy = new Policy({ ...db, query }, db);
    await policy.refresh(NOBODY_WATCHING);
    await firewall.call('sp_edit_group_rules', 'paged', '["DO ? + ?"]', '[]');

    const areFresh = [];
    let askedAt = performance.now();
    beforePage = async () => {
      areFresh.push(policy.ageMs <= performance.now() - askedAt);
      await firewall.call('sp_set_firewall_group_mode', 'another', 'OFF');
      askedAt = performance.now();
    };
    await policy.refresh(NOBODY_WATCHING);
    expect(areFresh).toEqual([true, true, true]);
  });
});
