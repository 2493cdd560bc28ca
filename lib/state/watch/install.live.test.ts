import { beforeAll, expect, test } from 'vitest';
import { liveMysql } from '@/e2e/support/live';
import { WATCHER, watcherOf } from '@/e2e/support/watch';
import { withWatchStore } from './store';
import { readWatchers } from './watchers';

const mysql = liveMysql();
const watcher = watcherOf(mysql);
const watchers = () => mysql.inspect((context) => withWatchStore(context, mysql.history, readWatchers));

beforeAll(() => watcher.install());

test('installing again sends only what the role has lost', async () => {
  expect(await mysql.statements({ kind: 'watch.install' })).toEqual([]);
  await mysql.sql('REVOKE SELECT ON mysql.* FROM portcullis_watcher');
  expect(await mysql.statements({ kind: 'watch.install' })).toEqual(['GRANT SELECT ON mysql.* TO portcullis_watcher']);
  await watcher.install();
});

test('a server counts as watched from its first sample', async () => {
  expect((await watchers()).status).toBe('missing');
  await watcher.sample(async () => {});
  expect((await watchers()).value).toMatchObject([{ isReplica: false, everySeconds: 60, problem: null }]);
});

test('the role can change no account, read no application’s data, and alter none of our changes in history', async () => {
  await mysql.sql('CREATE USER bystander; CREATE DATABASE shop; CREATE TABLE shop.orders (id INT)');
  const refused = {
    'CREATE USER intruder': 1227,
    'ALTER USER bystander ACCOUNT LOCK': 1227,
    'DROP USER bystander': 1227,
    'GRANT portcullis_watcher TO bystander': 1227,
    'GRANT SELECT ON mysql.* TO bystander': 1044,
    "UPDATE mysql.user SET account_locked = 'Y'": 1142,
    'TABLE shop.orders': 1142,
    "UPDATE portcullis.changes SET title = ''": 1142,
    'DELETE FROM portcullis.changes': 1142,
  };
  for (const [statement, errno] of Object.entries(refused))
    expect([statement, await mysql.tryAs(WATCHER.user, WATCHER.password, statement)]).toEqual([statement, errno]);
});
