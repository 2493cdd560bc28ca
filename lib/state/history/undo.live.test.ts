import { describe, expect, test } from 'vitest';
import { firewallOf, group } from '@/e2e/support/firewall';
import { creating, liveMysql, name } from '@/e2e/support/live';
import { applyChange } from '@/lib/changes/intents/apply';
import { listHistory, readEntry } from './inspect';
import { recentRows } from './recent';

const mysql = liveMysql([], false);
const undo = ({ undoId }) => ({ kind: 'history.undo', id: undoId });
const dropping = (user) => ({ kind: 'account.drop', accounts: [name(user)] });
const commenting = (user, comment) => ({ kind: 'account.alter', account: name(user), settings: { comment } });

describe('with history off', () => {
  test('each of the last 20 changes is listed, opens, and can be undone', async () => {
    await mysql.sql('DROP DATABASE IF EXISTS portcullis');
    const outcomes = [];
    for (let index = 0; index < 20; index++)
      outcomes.push(await mysql.apply({ kind: 'role.create', roles: [name(`r${index}`)] }));
    const rows = await mysql.inspect(async (context) => recentRows(context, mysql.history));
    expect(rows.map(({ id }) => id)).toEqual(outcomes.map(({ undoId }) => undoId).toReversed());
    const { entry } = await mysql.inspect((context) => readEntry(context, mysql.history, outcomes[0].undoId));
    expect(entry).toMatchObject({ title: 'Create role r0@%', undoable: true });
    await mysql.apply(undo(outcomes[0]));
    expect(await mysql.value("SELECT COUNT(*) FROM mysql.user WHERE User = 'r0'")).toBe(0);
  });
});

describe('with history on', () => {
  const setUp = async () =>
    (await mysql.statements({ kind: 'history.setup' })).length > 0 && mysql.apply({ kind: 'history.setup' });
  const rowsFor = async (q) =>
    (await mysql.inspect((context) => listHistory(context, mysql.history, { q }))).value.rows;

  test('a dropped account comes back whole, with both passwords, however many changes later', async () => {
    await setUp();
    await mysql.sql(
      "CREATE USER whole IDENTIFIED BY 'old-Secret'; ALTER USER whole IDENTIFIED BY 'new-Secret' RETAIN CURRENT PASSWORD",
    );
    const dropped = await mysql.apply(dropping('whole'));
    mysql.history.recent.clear();
    await mysql.apply(undo(dropped));
    expect([await mysql.tryAs('whole', 'old-Secret'), await mysql.tryAs('whole', 'new-Secret')]).toEqual(['ok', 'ok']);
  });

  test('after a restart it comes back locked, and one step sets a password and unlocks it', async () => {
    await setUp();
    await mysql.apply(creating('later'));
    const dropped = await mysql.apply(dropping('later'));
    mysql.history.credentials.clear();
    await mysql.apply(undo(dropped));
    const renewing = { kind: 'account.password', account: name('later'), authentication: { method: 'random' } };
    expect(await mysql.notices(renewing)).toContain('still cannot sign in');
    const { steps, passwords } = await mysql.apply({ ...renewing, unlock: true });
    expect([steps.length, await mysql.tryAs('later', passwords[0].password)]).toEqual([1, 'ok']);
  });

  test('an account that was dropped and made again is a conflict, by memory and by history alone', async () => {
    await setUp();
    const created = await mysql.apply(creating('sam'));
    const conflicts = async () =>
      (await mysql.preview(undo(created))).notices.find(({ code }) => code === 'undo-conflicts')?.items;
    expect(await conflicts()).toBeUndefined();
    await mysql.sql("DROP USER sam; CREATE USER sam IDENTIFIED BY 'first-Secret-1'");
    expect(await conflicts()).toEqual([expect.stringContaining('sam@%: was dropped and created again')]);
    mysql.history.credentials.clear();
    await mysql.sql("UPDATE mysql.user SET password_last_changed = NOW() + INTERVAL 1 MINUTE WHERE User = 'sam'");
    expect(await conflicts()).toHaveLength(1);
  });

  test('search reads what a step shows and not its JSON, and an undone entry is marked', async () => {
    await setUp();
    await mysql.sql('CREATE USER noted');
    const noted = await mysql.apply(commenting('noted', 'Say "Ünique" 100%'));
    expect([await rowsFor('summary'), await rowsFor('"sql"'), await rowsFor('irreversible')]).toEqual([[], [], []]);
    expect(await rowsFor('say "ünique" 100%')).toMatchObject([{ id: noted.undoId, undoneBy: undefined }]);
    const undone = await mysql.apply(undo(noted));
    expect((await rowsFor('ünique')).find(({ id }) => id === noted.undoId).undoneBy).toBe(undone.undoId);
  });
});

test('two operators who set one profile to different modes get a new preview', async () => {
  const firewall = firewallOf(mysql);
  await firewall.install();
  await firewall.group('raced', 'OFF');
  const intent = { kind: 'firewall.edit', profile: group('raced'), mode: 'DETECTING' };
  const { fingerprint } = await mysql.preview(intent);
  await mysql.apply({ ...intent, mode: 'RECORDING' });
  const { ran } = await applyChange(mysql.target(), mysql.history, intent, { fingerprint, acknowledged: true });
  expect([ran, await firewall.mode('raced')]).toEqual([false, 'RECORDING']);
});
