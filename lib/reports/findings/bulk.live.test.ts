import { expect, test } from 'vitest';
import { liveMysql, name } from '@/e2e/support/live';
import { assignUntil, inAnHour, READ, SHOP } from '@/e2e/support/temporary';
import { countLeftOut } from '@/lib/base/plan/left-out';
import { applyChange } from '@/lib/changes/intents/apply';
import { readTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { subjectName } from './finding';
import { readFindings } from './inspect';
import { fixTogether, labelOfFixes, readyAmong } from './one-fix';

const mysql = liveMysql();
const PASSWORD = 'bulk-Secret-1';
const IDENTIFIED = `IDENTIFIED BY '${PASSWORD}'`;

const report = () => mysql.inspect((context) => readFindings(context, { mostOfAKind: Infinity }));
async function found(kind, prefix) {
  const group = (await report()).groups.find((each) => each.kind === kind);
  return (group?.findings ?? []).filter(({ subject }) => subject.user?.startsWith(prefix));
}
const leftOut = ({ notices }) => notices.find(({ code }) => code === 'entries-left-out')?.items ?? [];

test('a hundred get passwords in one plan, except one that has got its own since and one that is gone', async () => {
  const users = Array.from({ length: 100 }, (_, index) => `bare${index}`);
  await mysql.sql(`CREATE USER ${users.join(', ')}`);
  const { stdout } = await mysql.cli(['findings']);
  expect(stdout.match(/Anyone who reaches the server/g)).toHaveLength(1);
  expect(stdout).toMatch(/\n {4}bare99@%\n(.*\n)*? {2}Fix: "Set random passwords"/);

  const intent = fixTogether(await found('no-password', 'bare'));
  await mysql.sql(`ALTER USER bare1 ${IDENTIFIED}; DROP USER bare2`);
  const outcome = await mysql.apply(intent);
  expect([outcome.passwords.length, countLeftOut(outcome.notices)]).toEqual([98, 2]);
  const { user, password } = outcome.passwords.at(-1);
  expect([await mysql.tryAs(user, password), await mysql.tryAs(user, '')]).toEqual(['ok', 1045]);
  expect(await mysql.tryAs('bare1', PASSWORD)).toBe('ok');
  expect(await mysql.statements(intent)).toEqual([]);
});

test('the operator’s own password is left out, and one failure stops no other fix', async () => {
  for (const user of ['twice_a', 'twice_b', 'twice_c', 'twice_me'])
    await mysql.sql(
      `CREATE USER ${user} IDENTIFIED BY 'old'; ALTER USER ${user} ${IDENTIFIED} RETAIN CURRENT PASSWORD`,
    );
  await mysql.sql('GRANT ALL ON *.* TO twice_me WITH GRANT OPTION');
  const me = { user: 'twice_me', password: PASSWORD };
  const intent = fixTogether(await found('second-password', 'twice'));
  const preview = await mysql.preview(intent, me);
  expect(leftOut(preview)).toEqual([expect.stringMatching(/^twice_me@%: You are signed in/)]);
  const { outcome } = await applyChange(mysql.target(me), mysql.history, intent, {
    fingerprint: preview.fingerprint,
    acknowledged: true,
    onProgress: async ({ done }) => void (done === 1 && (await mysql.sql('DROP USER twice_b'))),
  });
  expect(outcome.steps.map(({ state }) => state)).toEqual(['done', 'failed', 'done']);
  expect([await mysql.tryAs('twice_c', 'old'), await mysql.tryAs('twice_me', 'old')]).toEqual([1045, 'ok']);
});

test('two activations on one account both hold, a revoked role is not granted again, and one undo ends all', async () => {
  await mysql.sql(`CREATE DATABASE idle; CREATE TABLE idle.a (id INT); CREATE TABLE idle.b (id INT);
    CREATE ROLE sees_a, sees_b; GRANT SELECT ON idle.a TO sees_a; GRANT SELECT ON idle.b TO sees_b;
    CREATE USER idle_two ${IDENTIFIED}, idle_lost ${IDENTIFIED}; GRANT sees_a TO idle_two, idle_lost`);
  const earlier = await found('inactive-role', 'idle');
  await mysql.sql('SET DEFAULT ROLE sees_a TO idle_two; GRANT sees_b TO idle_two');
  const later = await found('inactive-role', 'idle_two');
  await mysql.sql('SET DEFAULT ROLE NONE TO idle_two; REVOKE sees_a FROM idle_lost');

  const outcome = await mysql.apply(fixTogether([...earlier, ...later]));
  expect(leftOut(outcome)).toEqual(['idle_lost@%: A role to activate is no longer granted to it.']);
  expect(await mysql.tryAs('idle_two', PASSWORD, 'SELECT 1 FROM idle.a, idle.b')).toBe('ok');
  expect(await mysql.tryAs('idle_lost', PASSWORD, 'TABLE idle.a')).not.toBe('ok');
  await mysql.apply({ kind: 'history.undo', id: outcome.undoId });
  expect(await mysql.tryAs('idle_two', PASSWORD, 'TABLE idle.b')).not.toBe('ok');
});

test('grants on what is gone are revoked, unless it is back', async () => {
  await mysql.sql(`CREATE USER stale_a ${IDENTIFIED}, stale_b ${IDENTIFIED}, stale_c ${IDENTIFIED};
    GRANT SELECT ON went.* TO stale_a, stale_b; GRANT SELECT ON came.* TO stale_c`);
  const intent = fixTogether(await found('gone-object', 'stale'));
  await mysql.sql('CREATE DATABASE came');
  const { undoId } = await mysql.apply(intent);
  await mysql.sql('CREATE DATABASE went');
  const uses = (user, database) => mysql.tryAs(user, PASSWORD, `USE ${database}`);
  expect([await uses('stale_b', 'went'), await uses('stale_c', 'came')]).toEqual([1044, 'ok']);
  await mysql.apply({ kind: 'history.undo', id: undoId });
  expect([await uses('stale_a', 'went'), await uses('stale_b', 'went')]).toEqual(['ok', 'ok']);
});

test('a fix has its finding’s title, and says that a grant on a dropped table cannot come back', async () => {
  await mysql.sql(`CREATE DATABASE kept; CREATE TABLE kept.t (id INT); CREATE USER lost_a ${IDENTIFIED}, lost_b ${IDENTIFIED};
    GRANT SELECT ON kept.t TO lost_a; GRANT SELECT ON never.* TO lost_b; DROP TABLE kept.t`);
  const { title, steps } = await mysql.preview(fixTogether(await found('gone-object', 'lost')));
  expect(title).toMatch(/^Fix the finding “Grants on something that is gone” for lost_a/);
  expect(steps.map(({ irreversible }) => irreversible)).toEqual([expect.stringContaining('Undo cannot'), undefined]);
});

test('drops become one statement without the one that is refused, and keep their danger', async () => {
  await mysql.sql(`CREATE USER drop_a ${IDENTIFIED}, drop_b ${IDENTIFIED}; CREATE DATABASE viewed;
    CREATE DEFINER = drop_b VIEW viewed.v AS SELECT 1`);
  const [user, host] = (await mysql.value('SELECT CURRENT_USER()')).split('@');
  const fixes = [name('drop_a'), name(user, host), name('drop_b'), name('drop_a')].map((account) => ({
    subject: subjectName(account),
    intent: { kind: 'account.drop', accounts: [account] },
  }));
  const intent = { kind: 'finding.fix', finding: 'shadowed', fixes };
  const preview = await mysql.preview(intent);
  expect(preview.steps[0].sql).toMatch(/^DROP USER 'drop_a'@'%',\s+'drop_b'@'%'$/);
  expect(leftOut(preview)).toEqual([expect.stringContaining('You are signed in as')]);
  await expect(mysql.attempt(intent, mysql.operator, { acknowledged: false })).rejects.toThrow('acknowledged');
  expect(await mysql.problems({ ...intent, fixes: [fixes[1]] })).toContain('You are signed in as');
  await mysql.apply(intent);
  expect(await mysql.tryAs('drop_a', PASSWORD)).toBe(1045);
});

test('the grants that a role has replaced are revoked together, ending only the older connection', async () => {
  await mysql.sql(`CREATE DATABASE moved; CREATE USER mover_a ${IDENTIFIED}, mover_b ${IDENTIFIED};
    GRANT SELECT ON moved.* TO mover_a, mover_b`);
  const [left, stays] = [await mysql.connect('mover_a', PASSWORD), await mysql.connect('mover_b', PASSWORD)];
  const grants = [{ scope: { level: 'database', database: 'moved' }, privilege: 'SELECT' }];
  const adoptions = [{ role: name('movers'), members: [name('mover_a'), name('mover_b')], grants }];
  await mysql.apply({ kind: 'role.adopt', adoptions });
  await left.end();
  const newer = await mysql.connect('mover_a', PASSWORD);
  const ready = readyAmong(await found('grants-to-revoke', 'mover'));
  expect([labelOfFixes(ready), ready.map(({ subject }) => subject.user)]).toEqual([
    'Revoke the direct grants',
    ['mover_a'],
  ]);
  await mysql.apply(fixTogether(await found('grants-to-revoke', 'mover')));
  expect(await found('grants-to-revoke', 'mover')).toEqual([]);
  await expect(stays.query('DO 1')).rejects.toThrow();
  await newer.query('USE moved');
  await newer.end();
});

test('several findings are accepted with one reason, and reopened together', async () => {
  await mysql.sql('CREATE USER kiosk_a, kiosk_b, kiosk_c');
  const [first, second] = (await found('no-password', 'kiosk')).map(({ subject, facts }) => ({
    subject: subjectName(subject),
    facts,
  }));
  const both = { finding: 'no-password', ...first, others: [second] };
  await mysql.apply({ kind: 'finding.accept', ...both, reason: 'Kiosks' });
  expect((await report()).accepted.map(({ acceptance }) => acceptance.reason)).toEqual(['Kiosks', 'Kiosks']);
  await mysql.apply({ kind: 'finding.reopen', ...both });
  expect(await found('no-password', 'kiosk')).toHaveLength(3);
});

const fixing = (finding, intents) => ({
  kind: 'finding.fix',
  finding,
  fixes: intents.map((intent) => ({ subject: subjectName(intent.account ?? intent.accounts[0]), intent })),
});

test('temporary access ends together, and undo makes none of it last', async () => {
  await mysql.sql(`${SHOP}; CREATE USER brief_a ${IDENTIFIED}, brief_b ${IDENTIFIED}`);
  const names = [name('brief_a'), name('brief_b')];
  for (const account of names) await mysql.apply(assignUntil(account));
  await mysql.apply({ kind: 'temporary.set', account: names[0], until: inAnHour() });
  const held = await mysql.inspect(({ db }) => readTemporaryAccess(db, names));
  const ends = held
    .sort((left, right) => Number(!!left.role) - Number(!!right.role))
    .map(({ account, id }) => ({ kind: 'temporary.end', account, id }));
  const reads = () => Promise.all(names.map(({ user }) => mysql.tryAs(user, PASSWORD, READ)));
  const { undoId, notices } = await mysql.attempt(fixing('not-ending', ends));
  expect(leftOut({ notices })).toEqual([expect.stringMatching(/^brief_a@%: Another selected fix/)]);
  expect(await reads()).toEqual([3118, 1142]);
  // An undo would unlock the account without its end time.
  expect(undoId).toBeUndefined();
});

test('locks and leftovers are fixed together, and undo unlocks', async () => {
  await mysql.sql(`CREATE USER quiet_a ${IDENTIFIED}, quiet_b ${IDENTIFIED}, rest_a, rest_b;
    GRANT SELECT ON mysql.* TO rest_a, rest_b; DELETE FROM mysql.user WHERE User LIKE 'rest__'; FLUSH PRIVILEGES`);
  const leftovers = async () => [...(await found('leftover', 'rest')), ...(await found('leftover-in-effect', 'rest'))];
  expect(await leftovers()).toHaveLength(2);
  await mysql.apply(fixTogether(await leftovers()));
  expect(await leftovers()).toEqual([]);

  const users = ['quiet_a', 'quiet_b'];
  const locks = users.map((user, index) => ({
    kind: 'account.state',
    action: 'lock',
    accounts: [name(user)],
    unusedSince: Date.now() - index,
  }));
  const signIns = () => Promise.all(users.map((user) => mysql.tryAs(user, PASSWORD)));
  const { undoId } = await mysql.apply(fixing('unused-account', locks));
  expect(await signIns()).toEqual([3118, 3118]);
  await mysql.apply({ kind: 'history.undo', id: undoId });
  expect(await signIns()).toEqual(['ok', 'ok']);
});
