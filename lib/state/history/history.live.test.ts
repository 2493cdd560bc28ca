import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import {
  anyAssignments,
  anySettings,
  anyWorld,
  applyIfNeeded,
  buildWorld,
  describeWorld,
  ROLES,
  USERS,
} from '@/e2e/support/arbitrary-accounts';
import { anyGrants, GRANT_OBJECTS } from '@/e2e/support/arbitrary-grants';
import { creating, liveMysql, name } from '@/e2e/support/live';
import { SECRETS } from '@/e2e/support/test-mysql';
import { clientProgram } from '@/lib/entry/demo/mysql-binaries';
import { accountKey } from '@/lib/base/mysql/names/account';
import { historyCsv } from './csv';
import { listHistory, readEntries } from './inspect';

const mysql = liveMysql();
beforeAll(() => mysql.sql(`${GRANT_OBJECTS}; CREATE USER front`));

const undo = ({ undoId }) => ({ kind: 'history.undo', id: undoId });
const lookUp = (query = {}, as = undefined) =>
  mysql.inspect((context) => listHistory(context, mysql.history, query), as);
const list = async (query = {}, as = undefined) => (await lookUp(query, as)).value;
const entries = async (query) =>
  (await mysql.inspect((context) => readEntries(context, mysql.history, query))).map(({ entry }) => entry);
const signedIn = () => mysql.inspect(async ({ operator }) => accountKey(operator.name));
const select = (database) => [{ scope: { level: 'database', database }, privilege: 'SELECT' }];

test('without history, a change is a log line, and can still be undone at once', async () => {
  const created = await mysql.apply(creating('early'));
  expect(await lookUp()).toEqual({ status: 'missing' });
  expect(JSON.parse(mysql.logged)).toMatchObject({ event: 'change', status: 'applied', operator: await signedIn() });
  await mysql.apply(undo(created));
  expect(await mysql.tryAs('early', 'first-Secret-1')).toBe(1045);
  await mysql.apply({ kind: 'history.setup' });
  expect(await mysql.statements({ kind: 'history.setup' })).toEqual([]);
});

describe('with history set up', () => {
  beforeAll(async () => {
    await applyIfNeeded(mysql, { kind: 'history.setup' });
    await mysql.apply(creating('with_a_password'));
  });
  afterAll(async () => {
    const stored = JSON.stringify(
      await mysql.sql('SELECT * FROM portcullis.changes LEFT JOIN portcullis.change_outcomes ON id = change_id'),
    );
    expect(stored).toContain('CREATE USER');
    expect(stored).not.toMatch(SECRETS);
  });

  test('apply, then undo, restores SHOW CREATE USER and SHOW GRANTS', async () => {
    const anyChange = fc.oneof(
      anySettings.map((settings) => ({ kind: 'account.alter', account: USERS[1], settings })),
      fc
        .tuple(anyGrants(false), anyGrants(false))
        .map(([add, remove]) => ({ kind: 'grant.change', account: USERS[0], add, remove })),
      anyAssignments.map((assignments) => ({ kind: 'role.assign', assignments })),
      fc.subarray(ROLES, { minLength: 1 }).map((roles) => ({ kind: 'role.drop', roles })),
      fc.constant({ kind: 'account.rename', account: USERS[1], to: name('renamed') }),
      fc.constantFrom('lock', 'expire').map((action) => ({ kind: 'account.state', action, accounts: USERS })),
    );
    let undone = 0;
    await mysql.asRoot(() =>
      fc.assert(
        fc.asyncProperty(anyWorld, anyChange, async (world, change) => {
          await buildWorld(mysql, world);
          const before = await describeWorld(mysql);
          const outcome = await applyIfNeeded(mysql, change);
          mysql.history.recent.clear();
          if (outcome) await mysql.apply(undo(outcome));
          if (outcome) undone++;
          expect(await describeWorld(mysql)).toEqual(before);
        }),
        { seed: 6, numRuns: Number(process.env.RUNS ?? 12), endOnFailure: true },
      ),
    );
    expect(undone).toBeGreaterThan(6);
  });

  test('once the console has restarted, a dropped account returns locked, and opens to no password even once unlocked', async () => {
    await mysql.apply(creating('gone'));
    await mysql.sql('GRANT SELECT ON shop_eu.* TO gone');
    const dropping = { kind: 'account.drop', accounts: [name('gone')] };
    expect((await mysql.preview(dropping)).steps[0].irreversible).toMatch(/locked/);
    const dropped = await mysql.apply(dropping);
    mysql.history.credentials.clear();
    await mysql.apply(undo(dropped));
    expect(await mysql.definition(name('gone'))).toContain('ACCOUNT LOCK');
    await mysql.sql('ALTER USER gone ACCOUNT UNLOCK');
    expect([await mysql.tryAs('gone', ''), await mysql.tryAs('gone', 'first-Secret-1')]).toEqual([1045, 1045]);
    await mysql.apply({
      kind: 'account.password',
      account: name('gone'),
      authentication: { method: 'password', password: 'new-Secret' },
    });
    expect(await mysql.tryAs('gone', 'new-Secret', 'SELECT * FROM shop_eu.t')).toBe('ok');
  });

  test('undo shows what changed since, and keeps it', async () => {
    await mysql.apply(creating('edited'));
    const granted = await mysql.apply({ kind: 'grant.change', account: name('edited'), add: select('one') });
    await mysql.sql('GRANT SELECT ON two.* TO edited');
    expect(await mysql.notices(undo(granted))).toMatch(/Changed since then[^]*now has SELECT on two/);
    await mysql.apply(undo(granted));
    expect((await mysql.grants(name('edited'))).slice(1)).toEqual(['GRANT SELECT ON `two`.* TO `edited`@`%`']);
  });

  test('undo brings back removed rules, and a deleted profile with its mode and members', async () => {
    const profile = { kind: 'group', name: 'web' };
    const state = async () => (await mysql.cli(['export', '--format', 'json', '--profile', 'web'])).stdout;
    await mysql.apply({ kind: 'firewall.install' });
    await mysql.apply({ kind: 'firewall.create', profile, mode: 'OFF', members: ['front@%'] });
    await mysql.apply({ kind: 'firewall.rules', profile, statements: ['SELECT 1', 'SELECT a FROM t'] });
    await mysql.apply({ kind: 'firewall.edit', profile, mode: 'PROTECTING' });
    const before = await state();
    const { rules } = JSON.parse(before).profiles[0];
    for (const change of [
      { kind: 'firewall.rules', remove: [rules[0]] },
      { kind: 'firewall.reset' },
      { kind: 'firewall.delete' },
      { kind: 'firewall.rename', name: 'other' },
    ]) {
      const outcome = await mysql.apply({ ...change, profile });
      expect(await state()).not.toBe(before);
      await mysql.apply(undo(outcome));
      expect(await state()).toBe(before);
    }
    expect((await list({ subject: 'group:web' })).total).toBe(11);
  });

  test('a change is on record before its first step, and a failed one stays there with its reason', async () => {
    const grant = {
      kind: 'grant.change',
      account: name('front'),
      add: [...select('fine'), { scope: { level: 'table', database: 'shop_eu', table: 'doomed' }, privilege: 'ALTER' }],
    };

    await mysql.sql('CREATE TABLE shop_eu.doomed (a INT)');
    // This blocks the process, so the second step cannot start before its table is gone.
    const countThenDrop = () =>
      execFileSync(clientProgram(mysql.binaries, 'mysql'), [
        '--no-defaults',
        '-uroot',
        `-S${mysql.server.socketPath}`,
        '-Ne',
        "SELECT COUNT(*) FROM portcullis.changes WHERE reason = '=ticket 7'; DROP TABLE shop_eu.doomed",
      ]);
    let during;
    await mysql.attempt(grant, undefined, {
      reason: '=ticket 7',
      onProgress: () => (during ??= countThenDrop()),
    });
    expect(Number(during)).toBe(1);
    const found = await entries({ q: 'TICKET 7' });
    expect(found).toMatchObject([
      { status: 'partial', operator: await signedIn(), steps: [{ state: 'done' }, { state: 'failed' }] },
    ]);
    expect(historyCsv(found)).toContain(`"'=ticket 7"`);

    const crash = () => {
      throw new Error('crash');
    };
    await expect(mysql.attempt(creating('crashed'), undefined, { onProgress: crash })).rejects.toThrow('crash');
    expect((await list({ status: 'unknown' })).rows).toMatchObject([{ title: expect.stringContaining('crashed') }]);
  });

  test('an operator who may not add to history is told, and the writer’s role is enough', async () => {
    await mysql.sql("CREATE USER op IDENTIFIED BY 'op-Secret'; GRANT SELECT, CREATE USER ON *.* TO op");
    const op = { user: 'op', password: 'op-Secret' };
    expect(await mysql.attempt(creating('op_one'), op)).toMatchObject({
      status: 'applied',
      notices: [{ text: expect.stringContaining('portcullis_history') }],
    });
    expect(mysql.logged).toContain('op_one');
    await mysql.sql('REVOKE SELECT ON *.* FROM op; GRANT portcullis_history TO op; SET DEFAULT ROLE ALL TO op');
    await mysql.apply(creating('op_two'), op);
    expect((await list({ q: 'op_two' })).rows).toMatchObject([{ operator: 'op@%', status: 'applied' }]);
  });

  test('in a store of its own, an operator sees no more than MySQL would show them', async () => {
    await mysql.sql("CREATE USER clerk IDENTIFIED BY 'clerk-Secret'; GRANT CREATE USER ON *.* TO clerk");
    const clerk = { user: 'clerk', password: 'clerk-Secret' };
    mysql.history.store = { ...mysql.target(), database: 'audit' };
    await mysql.apply(creating('by_root'));
    await mysql.apply(creating('by_clerk'), clerk);
    expect((await list()).total).toBe(2);
    expect((await list({}, clerk)).rows).toMatchObject([{ operator: 'clerk@%' }]);

    mysql.history.store = mysql.target({ user: 'nobody', password: 'wrong-Secret' });
    await expect(mysql.attempt(creating('unrecorded'))).rejects.toThrow(/Nothing was run.*PORTCULLIS_STORE_URL/);
    expect(await mysql.tryAs('unrecorded', 'first-Secret-1')).toBe(1045);
    mysql.history.store = undefined;
  });
});
