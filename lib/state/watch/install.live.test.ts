import { beforeAll, expect, test } from 'vitest';
import { liveMysql } from '@/e2e/support/live';
import { WATCHER, watcherOf } from '@/e2e/support/watch';
import { withWatchStore } from './store';
import { readWatchers } from './watchers';

const mysql = liveMysql();
const watcher = watcherOf(mysql);
const watchers = () => mysql.inspect((context) => withWatchStore(context, mysql.history, readWatchers));

let first, temporary;

beforeAll(async () => {
  // A command logs its change only while the server has no history.
  temporary = await mysql.cli(['temporary', 'install', '--yes']);
  first = await mysql.cli(['watch', 'install', '--yes']);
  await mysql.sql('CREATE USER ? IDENTIFIED BY ? DEFAULT ROLE portcullis_watcher', [WATCHER.user, WATCHER.password]);
});

test('the first install says what the role can do to history, and keeps its script out of the log', () => {
  expect(first).toMatchObject({ status: 0, stdout: expect.stringContaining('add entries to history and delete them') });
  expect(first.stderr).toContain('"event":"change"');
  expect(first.stderr).not.toMatch(/CREATE TABLE|GRANT /);
});

test('the install of temporary access keeps its script out of the log too', () => {
  const { status, stderr } = temporary;
  expect([status, stderr]).toEqual([0, expect.stringMatching(/"event":"change".*"ran":/)]);
});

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

test('the role can change no account, read no application’s data and update no entry of history, but can add and delete entries', async () => {
  await mysql.sql('CREATE USER bystander; CREATE DATABASE shop; CREATE TABLE shop.orders (id INT)');
  const answers = {
    'CREATE USER intruder': 1227,
    'ALTER USER bystander ACCOUNT LOCK': 1227,
    'DROP USER bystander': 1227,
    'GRANT portcullis_watcher TO bystander': 1227,
    'GRANT SELECT ON mysql.* TO bystander': 1044,
    "UPDATE mysql.user SET account_locked = 'Y'": 1142,
    'TABLE shop.orders': 1142,
    "UPDATE portcullis.changes SET title = ''": 1142,
    'INSERT INTO portcullis.changes SELECT * FROM portcullis.changes WHERE FALSE': 'ok',
    // The oldest outside changes are deleted, to keep their number bounded.
    'DELETE FROM portcullis.changes': 'ok',
  };
  for (const [statement, errno] of Object.entries(answers))
    expect([statement, await mysql.tryAs(WATCHER.user, WATCHER.password, statement)]).toEqual([statement, errno]);
});
