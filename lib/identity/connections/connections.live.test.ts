import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { outcomeOf } from '@/e2e/support/gateway';
import { liveMysql, name } from '@/e2e/support/live';
import { isUnusualRun } from '@/e2e/support/unusual-server';
import { applyChange } from '@/lib/changes/intents/apply';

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
