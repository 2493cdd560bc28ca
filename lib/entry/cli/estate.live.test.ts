// One person's time on an 8.0 server, an 8.4 server and its replica, from the shell. Each time, one server goes down.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { isOpen } from '@/e2e/support/temporary';
import { SECRETS, TestMysql } from '@/e2e/support/test-mysql';
import { isAtLeast } from '@/e2e/support/version';
import { CHANGE_LOCK } from '@/lib/state/history/inspect-change-lock';

// The journey chooses its own versions, so one of CI's runs is enough.
describe.runIf(isAtLeast('8.4') && !isAtLeast('9'))('across 8.0, 8.4 and a replica', () => {
  const old = Object.assign(new TestMysql(), { version: '8.0' });
  const [main, replica] = [new TestMysql(), new TestMysql()];
  const all = Object.entries({ old, main, replica });
  const FIRST = 'first-Secret-1';

  async function run(...args) {
    const servers = all.flatMap(([name, each]) => ['--server', `${each.url()}?name=${name}`]);
    const result = await main.cli([...args, ...servers], { PORTCULLIS_URL: '', NEW_PASSWORD: FIRST });
    expect(result.stdout + result.stderr).not.toMatch(SECRETS);
    return result;
  }

  function expectOldUnknown({ status, stderr }) {
    expect({ status, stderr }).toEqual({
      status: 2,
      stderr: expect.stringMatching(/^portcullis: Nothing is known of old\. [^\n]+\n$/m),
    });
  }

  /** The 8.0 server answers the preview, and dies while the change waits for its turn there. */
  async function runWhileOldDies(...args) {
    await old.sql('DO GET_LOCK(?, 0)', [CHANGE_LOCK]);
    const running = run(...args);
    const waiting = "SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE STATE = 'User lock'";
    await expect.poll(() => old.value(waiting), { timeout: 120_000 }).toBe(1);
    await old.kill();
    return running;
  }

  const signIns = (user, password, statement = 'DO 1', servers = [old, main, replica]) =>
    Promise.all(servers.map((each) => each.tryAs(user, password, statement)));

  /** A kill must not lose what was committed before it. */
  const DURABLE = ['--innodb-flush-log-at-trx-commit=2'];

  async function created(user) {
    for (const each of [old, main]) await each.sql(`CREATE USER ${user} IDENTIFIED BY '${FIRST}'`);
    await expect.poll(() => replica.tryAs(user, FIRST)).toBe('ok');
  }

  beforeAll(async () => {
    await Promise.all([old.start(DURABLE, false), main.start([], false), replica.start(['--server-id=2'], false)]);
    await main.sql("CREATE USER feed IDENTIFIED BY 'pw'; GRANT REPLICATION SLAVE ON *.* TO feed");
    const [{ File, Position }] = await main.sql('SHOW BINARY LOG STATUS');
    await replica.sql(
      `CHANGE REPLICATION SOURCE TO SOURCE_HOST = '127.0.0.1', SOURCE_PORT = ?, SOURCE_USER = 'feed', SOURCE_PASSWORD = 'pw',
        SOURCE_SSL = 1, SOURCE_LOG_FILE = ?, SOURCE_LOG_POS = ?; START REPLICA; SET GLOBAL super_read_only = ON`,
      [main.port, File, Position],
    );
    for (const each of [old, main]) await each.sql('CREATE DATABASE shop; CREATE TABLE shop.t (a INT)');
  }, 600_000);
  afterAll(() => Promise.all(all.map(([, each]) => each.stop())));

  test('a hire', async () => {
    const file = join(main.folder, 'team.yaml');
    writeFileSync(
      file,
      `roles:\n  analyst:\n    grants:\n      shop.*: [SELECT]\naccounts:\n  ann@%:\n    password: { env: NEW_PASSWORD }\n    roles: [analyst]\n`,
    );
    expectOldUnknown(await runWhileOldDies('import', file, '--apply'));
    expect(await signIns('ann', FIRST, 'TABLE shop.t', [main, replica])).toEqual(['ok', 'ok']);
    expectOldUnknown(await run('import', file, '--check'));

    await old.resume();
    expect(await run('import', file, '--check')).toMatchObject({ status: 1 });
    const { status, stdout } = await run('import', file, '--apply');
    expect({ status, stdout }).toEqual({
      status: 0,
      stdout: expect.stringMatching(/old: done[^]*main: nothing to do/),
    });
    expect(await signIns('ann', FIRST, 'TABLE shop.t')).toEqual(['ok', 'ok', 'ok']);
  });

  test('a rotation', async () => {
    await created('app');
    const open = await Promise.all([main, replica].map((each) => each.connect('app', FIRST)));
    const first = await runWhileOldDies('rotate', 'app', '--apply', '--yes');
    expectOldUnknown(first);
    const [, password] = /^app@%\t(.+)$/m.exec(first.stdout);
    expect(first.stdout.split(password)).toHaveLength(2);
    expectOldUnknown(await run('rotate', 'app', '--apply', '--yes'));

    await old.resume();
    const { status, stdout } = await run('rotate', 'app', '--apply', '--yes', '--json');
    const { servers, passwords } = JSON.parse(stdout);
    expect({ status, passwords }).toEqual({ status: 0, passwords: [] });
    expect(servers.slice(0, 2).map(({ result }) => result.code)).toEqual(['done', 'nothing-to-do']);
    expect(servers[0].plan.notices[0].code).toBe('password-copied');
    for (const each of [FIRST, password]) expect(await signIns('app', each)).toEqual(['ok', 'ok', 'ok']);

    expect(await run('rotate', 'app', '--discard', '--apply', '--yes')).toMatchObject({ status: 0 });
    expect([await signIns('app', FIRST), await signIns('app', password)]).toEqual([
      [1045, 1045, 1045],
      ['ok', 'ok', 'ok'],
    ]);
    expect(await Promise.all(open.map(isOpen))).toEqual([true, true]);
  });

  test('a leaver', async () => {
    await created('bob');
    const open = await Promise.all([main, replica].map((each) => each.connect('bob', FIRST)));
    expect(await main.cli(['offboard', 'bob', '--server', replica.url()])).toMatchObject({ status: 2 });
    expectOldUnknown(await runWhileOldDies('offboard', 'bob', '--apply', '--yes'));
    expectOldUnknown(await run('offboard', 'bob'));
    expect(await Promise.all(open.map(isOpen))).toEqual([false, false]);
    expect(await signIns('bob', FIRST, 'DO 1', [main, replica])).toEqual([3118, 3118]);

    await old.resume();
    const forgotten = await old.connect('bob', FIRST);
    const { status, stdout } = await run('offboard', 'bob', '--apply', '--yes');
    expect({ status, stdout }).toEqual({
      status: 0,
      stdout: expect.stringMatching(/old: done[^]*main: nothing to do/),
    });
    expect([await isOpen(forgotten), await old.tryAs('bob', FIRST)]).toEqual([false, 3118]);

    expect(await old.cli(['offboard', 'bob', '--drop', '--apply'])).toMatchObject({ status: 0 });
    expect(await run('offboard', 'bob', '--drop', '--apply')).toMatchObject({ status: 0 });
    expect(await signIns('bob', FIRST)).toEqual([1045, 1045, 1045]);

    // A plan that is only printed must not call a replica clean because its source is.
    await replica.sql('SET GLOBAL super_read_only = OFF; CREATE USER bob; SET GLOBAL super_read_only = ON');
    expect(await run('offboard', 'bob')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('replica has bob@%'),
    });
  });
});
