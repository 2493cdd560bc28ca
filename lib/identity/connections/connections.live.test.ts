import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { outcomeOf } from '@/e2e/support/gateway';
import { liveMysql, name } from '@/e2e/support/live';
import { isUnusualRun } from '@/e2e/support/unusual-server';
import { applyChange } from '@/lib/changes/intents/apply';
import { accountKey } from '@/lib/base/mysql/names/account';
import { selectValues } from '@/lib/base/mysql/sql/query';
import { literal, sql } from '@/lib/base/mysql/sql/sql';
import { connectionsOf } from './connection';
import { asEarlierName, readConnectionsOf } from './inspect';
import { sureConnectionsSql } from './sure-connections-sql';

const mysql = liveMysql();
const CLERK = { user: 'clerk', password: 'pw' };
const addUser = (user, ...hosts) =>
  mysql.sql(`CREATE USER ${hosts.map((host) => `'${user}'@'${host}' IDENTIFIED BY 'pw'`)}`);
const openFrom = (user, ...addresses) =>
  Promise.all(addresses.map((address) => mysql.connect(user, 'pw', mysql.from(address))));
const areOpen = (connections) =>
  Promise.all(connections.map(async (connection) => (await outcomeOf(connection.query('DO 1'))) === 'ok'));
const locking = (accounts, more = {}) => ({
  kind: 'account.state',
  action: 'lock',
  accounts,
  endConnections: true,
  ...more,
});

beforeAll(async () => {
  await addUser('clerk', '%');
  await mysql.sql('GRANT CREATE USER, PROCESS, CONNECTION_ADMIN ON *.* TO clerk');
  mysql.operator = { user: 'root', password: '' };
});

test('locking ends the account’s own connections, and none of a namesake or an anonymous account', async () => {
  await addUser('ann', '127.0.0.1', '127.0.0.2', '127.0.0.%');
  await addUser('', '127.0.0.4');
  const connections = await openFrom('ann', '127.0.0.1', '127.0.0.2', '127.0.0.3', '127.0.0.4');
  await mysql.apply(locking([name('ann', '127.0.0.%')]));
  expect(await areOpen(connections)).toEqual([true, true, false, true]);
  await mysql.apply(locking([name('ann', '127.0.0.1')]));
  expect(await areOpen(connections)).toEqual([false, true, false, true]);
});

test('an operator who cannot read the grant tables drops a user on every host, with their connections', async () => {
  await addUser('bob', '127.0.0.2', '%');
  await addUser('bobby', '%');
  const connections = [...(await openFrom('bob', '127.0.0.1', '127.0.0.2')), ...(await openFrom('bobby', '127.0.0.2'))];
  await mysql.attempt({ kind: 'account.drop', accounts: [name('bob')], everyHost: true, endConnections: true }, CLERK);
  expect(await areOpen(connections)).toEqual([false, false, true]);
  expect(await mysql.sql("SELECT User FROM mysql.user WHERE User LIKE 'bob%'")).toEqual([{ User: 'bobby' }]);
});

test('connections that come and go after the preview do not stop the plan, and do not escape it', async () => {
  await addUser('busy', '%');
  const [early] = await openFrom('busy', '127.0.0.1');
  const intent = locking([name('busy')]);
  const { fingerprint } = await mysql.preview(intent);
  await early.end();
  const late = await openFrom('busy', '127.0.0.2', '127.0.0.3');
  expect((await applyChange(mysql.target(), mysql.history, intent, { fingerprint })).outcome.status).toBe('applied');
  expect(await areOpen(late)).toEqual([false, false]);
});

test('a connection that is older than the account is left open, and can be ended singly', async () => {
  await addUser('cleo', '%');
  const connections = await openFrom('cleo', '127.0.0.2');
  await sleep(3100);
  await addUser('cleo', '127.0.0.2');
  if (!isUnusualRun()) await connections[0].query('DO 1');
  const intent = locking([name('cleo', '127.0.0.2')]);
  expect(await mysql.notices(intent)).toContain('cleo@127.0.0.2 or cleo@%');
  await mysql.apply(intent);
  expect(await mysql.value('SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE USER = ?', ['cleo'])).toBe(1);
  const single = { kind: 'connection.end', id: connections[0].threadId };
  expect(await mysql.problems({ ...single, account: name('clerk') })).toContain('no longer open');
  await mysql.apply({ ...single, account: name('cleo') });
  expect(await areOpen(connections)).toEqual([false]);
});

test('without the rights to end connections, nothing runs', async () => {
  await addUser('weak', '%');
  await mysql.sql('GRANT CREATE USER ON *.* TO weak');
  expect(await mysql.problems(locking([name('clerk')]), { user: 'weak', password: 'pw' })).toContain(
    'CONNECTION_ADMIN',
  );
});

test('the sweeper’s SQL and the console agree on which connections are surely an account’s', async () => {
  const HOSTS = [
    '%',
    '',
    'localhost',
    '127.%',
    '127.0.0._',
    '127.0.0.2%',
    '127.0.0.1',
    '127.0.0.2',
    '127.0.0.0/8',
    '127.0.0.0/29',
    '127.0.0.0/255.255.255.0',
    '127.0.0.0/255.255.255.252',
    'l%',
    'db.example.com',
  ];
  const anyAccount = fc.record(
    { user: fc.constantFrom('twin', 'twin', 'triplet', ''), host: fc.constantFrom(...HOSTS) },
    { noNullPrototype: true },
  );
  const anyServer = fc.uniqueArray(fc.tuple(anyAccount, fc.constantFrom('old', 'old', 'new', 'gone')), {
    minLength: 2,
    maxLength: 6,
    selector: ([account]) => accountKey(account),
  });
  await mysql.sql(
    "DROP USER IF EXISTS ''@'localhost', ''@'%'; CREATE USER twin IDENTIFIED WITH caching_sha2_password BY 'pw', triplet IDENTIFIED BY 'pw'",
  );
  const open = [
    ...(await openFrom('twin', '127.0.0.1', '127.0.0.2', '127.0.0.5', '127.0.0.25', '127.1.1.1')),
    ...(await openFrom('triplet', '127.0.0.1', '127.0.0.2')),
    await mysql.connect('twin', 'pw', { socketPath: mysql.server.socketPath }),
  ];
  const ids = new Set(open.map(({ threadId }) => threadId));
  await mysql.sql('DROP USER twin, triplet');
  const tally = { sure: 0, unsure: 0 };
  await mysql.inspect(async (context) => {
    for (const server of fc.sample(anyServer, { seed: Number(process.env.SEED ?? 1), numRuns: 40 })) {
      const present = server.filter(([, age]) => age !== 'gone');
      const gone = server.filter(([, age]) => age === 'gone').map(([account]) => account);
      for (const [{ user, host }, age] of present) {
        // A date in the future makes an account newer than any connection, without a wait.
        await mysql.sql(
          `CREATE USER ?@?; UPDATE mysql.user SET password_last_changed = NOW() + INTERVAL ? DAY WHERE User = ? AND Host = ?`,
          [user, host, age === 'new' ? 1 : -1, user, host],
        );
      }
      for (const [holder] of present) {
        const names = [holder, ...gone.map(asEarlierName)];
        const { sure, unsure } = connectionsOf(
          (await readConnectionsOf(context, names)).filter(({ id }) => ids.has(id)),
          names,
        );
        const inSql = sureConnectionsSql(
          { user: literal(holder.user), host: literal(holder.host), earlierNames: literal(JSON.stringify(gone)) },
          sql`TRUE`,
        );
        const [found] = await selectValues(context.db, inSql);
        expect(
          (JSON.parse(found) ?? []).filter((id) => ids.has(id)).sort((left, right) => left - right),
          `${accountKey(holder)} of ${JSON.stringify(server)}`,
        ).toEqual(sure.map(({ id }) => id));
        tally.sure += sure.length;
        tally.unsure += unsure.length;
      }
      for (const [{ user, host }] of present) await mysql.sql('DROP USER ?@?', [user, host]);
    }
  });
  expect(Math.min(tally.sure, tally.unsure)).toBeGreaterThan(40);
});
