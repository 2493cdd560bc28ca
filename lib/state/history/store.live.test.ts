import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { parseMysqlUrl } from '@/db/address';
import { applyIfNeeded } from '@/e2e/support/arbitrary-accounts';
import { creating, liveMysql } from '@/e2e/support/live';
import { watcherOf } from '@/e2e/support/watch';
import { applyChange, previewChange } from '@/lib/changes/intents/apply';
import { withContext } from '@/lib/base/mysql/server/inspect';
import { listHistory, readEntries } from './inspect';

const [mysql, successor] = [liveMysql(), liveMysql()];
const list = async (query = {}) => (await mysql.inspect((context) => listHistory(context, mysql.history, query))).value;
const entries = async (query = {}) =>
  (await mysql.inspect((context) => readEntries(context, mysql.history, query))).map(({ entry }) => entry);

test('history that release 0.1.0 wrote is read and added to as it is, and whole after its upgrade', async () => {
  const input = readFileSync('e2e/released/0.1.0/history.sql', 'utf8');
  expect(await mysql.client('mysql', ['-uroot'], { input })).toMatchObject({ status: 0 });
  const released = await entries();
  expect(released.length).toBeGreaterThan(2);
  await mysql.apply(creating('before_upgrade'));
  expect(await list()).toMatchObject({ total: released.length + 1, needsUpgrade: true });

  // As if an earlier attempt had been cut off.
  await mysql.sql('ALTER TABLE portcullis.changes ADD KEY by_time (started_at)');
  await mysql.apply({ kind: 'history.setup' });
  expect((await list()).needsUpgrade).toBe(false);
  expect(await entries()).toEqual(expect.arrayContaining(released));
});

test('history that release 0.2.0 wrote is whole after the watcher is installed, and can still be undone', async () => {
  const input = readFileSync('e2e/released/0.2.0/history.sql', 'utf8');
  expect(await successor.client('mysql', ['-uroot'], { input })).toMatchObject({ status: 0 });
  await successor.sql(
    `CREATE DATABASE shop; CREATE USER veteran IDENTIFIED BY 'pw'; GRANT SELECT ON shop.* TO veteran`,
  );
  const read = async () =>
    (await successor.inspect((context) => readEntries(context, successor.history, {}))).map(({ entry }) => entry);
  const released = await read();
  expect(released).toHaveLength(4);

  await watcherOf(successor).install();
  expect(await successor.value('SELECT MAX(version) FROM portcullis.migrations')).toBe(3);
  expect(await read()).toEqual(expect.arrayContaining(released));

  const grant = released.find(({ steps }) => steps[0].sql.startsWith('GRANT SELECT ON `shop`'));
  expect(await successor.tryAs('veteran', 'pw', 'USE shop')).toBe('ok');
  await successor.apply({ kind: 'history.undo', id: grant.id });
  expect(await successor.tryAs('veteran', 'pw', 'USE shop')).toBe(1044);
});

describe('with history set up', () => {
  beforeAll(() => applyIfNeeded(mysql, { kind: 'history.setup' }));

  test('a notice keeps its code, and one that an earlier release stored without a code still opens', async () => {
    await mysql.apply(creating('noticed'));
    const [{ id }] = await entries({ q: 'noticed' });
    const earlier = { level: 'warning', text: 'Still to do:', items: ['Lock it.'] };
    const coded = { code: 'gateway-behind', level: 'danger', text: 'Not reached.' };
    await mysql.sql(
      `UPDATE portcullis.change_outcomes SET notices = '${JSON.stringify([earlier, coded])}' WHERE change_id = '${id}'`,
    );
    expect((await entries({ id }))[0].notices).toEqual([{ ...earlier, code: 'recorded-without-code' }, coded]);
  });

  test('history says how far a killed import got, and which file it was', async () => {
    const path = join(mysql.folder, 'new-staff.csv');
    writeFileSync(path, `user\n${Array.from({ length: 2000 }, (_, index) => `killed${index}\n`).join('')}`);
    const created = () => mysql.value("SELECT COUNT(*) FROM mysql.user WHERE User LIKE 'killed%'");
    const env = { ...process.env, PORTCULLIS_URL: mysql.url() };
    const child = spawn(process.execPath, ['dist/portcullis.js', 'import', path, '--apply'], { env, stdio: 'ignore' });
    await expect.poll(created, { timeout: 60_000 }).toBeGreaterThan(50);
    child.kill('SIGKILL');
    await once(child, 'exit');

    const [{ status, steps, mayHaveBegun }] = await entries({ q: 'new-staff.csv' });
    const ran = steps.filter(({ state }) => state === 'done').length;
    expect([status, mayHaveBegun, steps.at(-1).state]).toEqual(['unknown', 20, 'unknown']);
    expect(await created()).toSatisfy((count) => ran > 0 && count >= ran && count <= ran + mayHaveBegun);
  });

  test('the documented statements prune old changes, and only those', async () => {
    const [, input] = /## Pruning[^]*?```sql\n([^]*?)```/.exec(readFileSync('docs/history.md', 'utf8'));
    for (const user of ['long_ago', 'lately']) await mysql.apply(creating(user));
    await mysql.sql(
      "UPDATE portcullis.changes SET started_at = IF(title LIKE '%lately%', UTC_TIMESTAMP(), '2020-01-01')",
    );
    expect(await mysql.client('mysql', ['-uroot'], { input })).toMatchObject({ status: 0 });
    expect((await list()).rows).toMatchObject([{ title: expect.stringContaining('lately') }]);
    const counts = ['change_subjects', 'change_outcomes', 'change_progress'].map((table) =>
      mysql.value(`SELECT COUNT(*) FROM portcullis.${table}`),
    );
    expect(await Promise.all(counts)).toEqual([1, 1, 0]);
  });
});

test('in a store of its own, a server’s history outlasts a failover, and stays apart from other servers’', async () => {
  const history = { ...mysql.history, store: { ...mysql.target(), database: 'audit' } };
  const as = (server, named) => parseMysqlUrl(`${server.url()}?name=${named}`, 'test');
  const intent = creating('before_failover');
  const { fingerprint } = await withContext(as(mysql, 'production'), (context) =>
    previewChange(context, history, intent),
  );
  await applyChange(as(mysql, 'production'), history, intent, { fingerprint });
  const total = async (target) =>
    (await withContext(target, (context) => listHistory(context, history, {}))).value.total;
  expect(await successor.value('SELECT @@server_uuid')).not.toBe(await mysql.value('SELECT @@server_uuid'));
  expect([await total(as(successor, 'production')), await total(as(successor, 'staging'))]).toEqual([1, 0]);
});
