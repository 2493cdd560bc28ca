import { afterAll, beforeAll, expect, test } from 'vitest';
import { parseMysqlUrl } from '@/db/address';
import { withDatabase } from '@/db/database';
import { firewallOf, READ } from '@/e2e/support/firewall';
import { addAccount, GATE, prepareForGateway, runGateway } from '@/e2e/support/gateway';
import { liveMysql } from '@/e2e/support/live';
import { poll } from '@/lib/gateway/policy/poll';

const mysql = liveMysql();
let gateway;
beforeAll(async () => {
  await prepareForGateway(mysql);
  gateway = await runGateway(mysql);
});
afterAll(() => gateway.stop());

const pollAsGateway = (accounts) =>
  withDatabase({ ...parseMysqlUrl(mysql.url(GATE), 'test'), database: 'portcullis_firewall' }, (db) =>
    poll(db, accounts),
  );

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
