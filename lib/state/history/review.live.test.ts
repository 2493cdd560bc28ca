import { randomBytes } from 'node:crypto';
import { beforeAll, describe, expect, test } from 'vitest';
import { parseMysqlUrl } from '@/db/address';
import { MIGRATIONS, migrationsTable } from '@/db/history/migrations';
import { creating, liveMysql, name } from '@/e2e/support/live';
import { onDatabase } from '@/e2e/support/planning';
import { inAnHour } from '@/e2e/support/temporary';
import { WATCHER, watcherOf } from '@/e2e/support/watch';
import { SessionStore } from '@/lib/entry/console/sessions';
import { signIn } from '@/lib/entry/console/sign-in';
import { SignInThrottle } from '@/lib/entry/console/throttle';
import { readReport } from '@/lib/reports/audit/inspect-report';
import { sampleOutsideChanges } from '@/lib/state/outside/sample';
import { readStoreUrl } from './change-history';
import { historyCsv } from './csv';
import { listHistory, readEntries } from './inspect';
import { readGravest } from './inspect-gravest';
import { outsideLines } from './outside-words';

const mysql = liveMysql();
const watcher = watcherOf(mysql);
const sample = () => watcher.sample((watched) => sampleOutsideChanges(watched, { ignore: ['v-*'] }));
const list = async (query, as = undefined) =>
  (await mysql.inspect((context) => listHistory(context, mysql.history, query, 1000), as)).value.rows;
const idsOf = async (query, as = undefined) => (await list(query, as)).map(({ id }) => id);
const rowOf = async (id) => (await list({ id }))[0];
const entryOf = async (id) => (await mysql.inspect((context) => readEntries(context, mysql.history, { id })))[0].entry;
/** A password's time is kept to the second, so a new one shows only if the earlier one is older. */
const aged = (user) => `UPDATE mysql.user SET password_last_changed = '2020-01-01' WHERE User = '${user}'`;
const mark = (ids, reason = 'Ticket 7') => ({ kind: 'history.expect', ids, reason });
const undo = (id) => ({ kind: 'history.undo', id });

/** Runs the statements with another tool, and gives the ids of the entries that the next sample makes of them. */
async function outside(statements) {
  const earlier = await idsOf({ show: 'outside' });
  await mysql.sql(statements);
  await sample();
  return (await idsOf({ show: 'outside' })).filter((id) => !earlier.includes(id));
}

async function operator(user, ...grants) {
  const password = 'operator-Secret-1';
  const given = grants.map((grant) => `GRANT ${grant} TO ${user}`);
  await outside([`CREATE USER ${user} IDENTIFIED BY '${password}'`, ...given].join('; '));
  return { user, password };
}

test('before anything watches, the command says so, and does not pass for a list of none', async () => {
  expect(await mysql.cli(['history'])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/History is off.*\n$/),
  });
  await watcher.install();
  expect((await mysql.cli(['history', '--outside'])).stdout).toMatch(/^0 outside changes.\nNothing watches this/);
});

test('a history of schema 2 answers every filter', async () => {
  await mysql.sql('DROP DATABASE IF EXISTS portcullis; CREATE DATABASE portcullis');
  const statements = MIGRATIONS.slice(0, 2).flatMap((migration) => migration('portcullis'));
  await mysql.sql(
    [migrationsTable('portcullis'), ...statements, 'INSERT INTO portcullis.migrations VALUES (2)'].join(';'),
  );
  const { undoId } = await mysql.apply(creating('at_two'));
  expect(await idsOf({ q: 'at_two', show: 'portcullis' })).toEqual([undoId]);
  for (const show of ['outside', 'unreviewed', 'widening']) expect(await idsOf({ show })).toEqual([]);
});

describe('on a watched server', () => {
  beforeAll(async () => {
    if ((await mysql.statements({ kind: 'watch.install' })).length > 0) await watcher.install();
    await sample();
  });

  test('a revert is a review only while it stands', async () => {
    await outside('CREATE USER chain');
    const [id] = await outside('GRANT SELECT ON shop.* TO chain');
    const isWaiting = async () => {
      const isListed = (await idsOf({ show: 'widening' })).includes(id);
      expect((await rowOf(id)).outside.review === undefined).toBe(isListed);
      return isListed;
    };
    const weak = await operator('weak', 'SELECT, CREATE USER ON *.*', 'INSERT ON portcullis.*');
    expect(await isWaiting()).toBe(true);

    let { undoId } = await mysql.apply(undo(id));
    expect([await isWaiting(), (await rowOf(id)).undoneBy]).toEqual([false, undoId]);
    await mysql.sql("UPDATE portcullis.change_outcomes SET status = 'failed' WHERE change_id = ?", [undoId]);
    expect(await isWaiting()).toBe(true);
    await mysql.sql("UPDATE portcullis.change_outcomes SET status = 'applied' WHERE change_id = ?", [undoId]);
    for (const expected of [true, false, true]) {
      ({ undoId } = await mysql.apply(undo(undoId)));
      expect(await isWaiting()).toBe(expected);
    }
    await mysql.apply(mark([id]), weak);
    expect((await rowOf(id)).outside.review).toMatchObject({ verdict: 'expected', operator: 'weak@%' });
  });

  test.each([
    ['replaced', '', /had its password changed/],
    ['retained', 'RETAIN CURRENT PASSWORD', /the old one is kept as secondary/],
  ])('a revert that leaves out a %s password is no review', async (user, clause, title) => {
    await outside(`CREATE USER ${user} IDENTIFIED BY 'old-Secret'; ${aged(user)}`);
    const [id] = await outside(
      `ALTER USER ${user} IDENTIFIED BY 'new-Secret' ${clause}; GRANT DELETE ON shop.* TO ${user}`,
    );
    await mysql.apply(undo(id));
    expect(await mysql.tryAs(user, 'new-Secret')).toBe('ok');
    expect(await rowOf(id)).toMatchObject({
      title: expect.stringMatching(title),
      undoneBy: undefined,
      outside: { review: undefined },
    });
    expect(await idsOf({ show: 'widening' })).toContain(id);
    await mysql.apply(mark([id]));
    expect((await rowOf(id)).outside.review.verdict).toBe('expected');
  });

  test('a revert that leaves a grant with an end time is no review', async () => {
    await outside('CREATE USER timed, model');
    await mysql.apply({
      kind: 'grant.change',
      account: name('model'),
      add: [onDatabase('shop', 'SELECT')],
      remove: [],
      until: inAnHour(),
    });
    const ends = await mysql.value(
      "SELECT CAST(User_attributes->'$.metadata' AS CHAR) FROM mysql.user WHERE User = 'model'",
    );
    const give = `ALTER USER timed ATTRIBUTE '${ends.replaceAll('\\', '\\\\')}'; GRANT SELECT ON shop.* TO timed`;
    expect((await entryOf((await outside(give))[0])).undoable).toBe(false);
    await outside('DROP USER timed');
    await outside('CREATE USER timed');
    const [id] = await outside(`${give}; GRANT DELETE ON shop.* TO timed`);
    await mysql.apply(undo(id));
    expect(await mysql.grants(name('timed'))).toContain('GRANT SELECT ON `shop`.* TO `timed`@`%`');
    expect(await idsOf({ show: 'widening' })).toContain(id);
  });

  test('a change that was taken back elsewhere has no conflict, whatever else came since', async () => {
    await outside('CREATE USER back');
    const [id] = await outside('GRANT SELECT ON shop.* TO back');
    await outside('REVOKE SELECT ON shop.* FROM back; GRANT INSERT ON shop.* TO back');
    expect(await mysql.preview(undo(id))).toMatchObject({ steps: [], notices: [], problems: [] });
    const [renamed] = await outside('RENAME USER back TO forth');
    await outside('RENAME USER forth TO back');
    expect(await mysql.preview(undo(renamed))).toMatchObject({ steps: [], notices: [], problems: [] });
  });

  test('a role that is made mandatory is a change of that role, which cannot be reverted here', async () => {
    await outside("CREATE ROLE rw; GRANT SELECT ON mysql.* TO rw; CREATE USER anybody IDENTIFIED BY 'any-Secret'");
    const made = await entryOf((await outside("SET GLOBAL mandatory_roles = 'rw'"))[0]);
    const taking = await mysql.tryAs('anybody', 'any-Secret', 'SET ROLE rw');
    const ended = await entryOf((await outside("SET GLOBAL mandatory_roles = ''"))[0]);
    expect(taking).toBe('ok');
    expect(made).toMatchObject({
      title: 'The role rw@% was made mandatory for every account',
      undoable: false,
      outside: { widens: true },
      notices: [{ items: ['SELECT on mysql.*'] }],
    });
    expect(ended).toMatchObject({ title: 'The role rw@% is no longer mandatory', outside: { widens: false } });
  });

  test('a rename out of the ignored names, or into them, widens', async () => {
    expect(await outside("CREATE USER 'v-2'; GRANT DELETE ON shop.* TO 'v-2'")).toEqual([]);
    const out = await entryOf((await outside("RENAME USER 'v-2' TO surfaced"))[0]);
    expect(out.notices.at(-1).items).toEqual(['DELETE on shop.*']);
    const into = await entryOf((await outside("RENAME USER surfaced TO 'v-3'"))[0]);
    expect([out.outside.widens, into.outside.widens]).toEqual([true, true]);
  });

  test('a sample reads in name order, the gravest change leads, and ALL is shown in short', async () => {
    const ids = await outside(`CREATE USER n_10, n_9, n_boss, n_1; GRANT SELECT ON shop.* TO n_1;
      GRANT ALL ON shop.* TO n_9; GRANT ALL ON *.* TO n_boss WITH GRANT OPTION`);
    const entries = await Promise.all(ids.map(entryOf));
    expect(entries.map(({ title }) => title.split('@')[0])).toEqual(['n_1', 'n_9', 'n_10', 'n_boss']);
    const gravest = await mysql.inspect((context) => readGravest(context, mysql.history, 1000));
    expect(gravest.entries.map(({ id }) => ids.indexOf(id)).filter((index) => index >= 0)).toEqual([3, 1, 0, 2]);

    expect(outsideLines(entries[1])).toContain('n_9@%, after: ALL on shop.*');
    expect(outsideLines(entries[3]).join()).toMatch(/after: ALL static privileges/);
    expect(outsideLines(entries[3]).join()).not.toMatch(/SHUTDOWN|BACKUP_ADMIN/);
    expect(historyCsv([entries[3]])).toContain('BACKUP_ADMIN');
    expect((await mysql.preview(undo(ids))).comparison.rows.map(({ after }) => after)).toEqual(
      ids.map(() => ['Dropped']),
    );
  });

  test.each([
    ['may', 'GRANT portcullis_history TO may; SET DEFAULT ROLE ALL TO may', 0],
    ['may_not', 'DO 0', 1],
  ])(
    'an expired password that is replaced at sign-in is ours if the operator %s add to history',
    async (user, grant, found) => {
      await outside(`CREATE USER ${user} IDENTIFIED BY 'old-Secret' PASSWORD EXPIRE; ${grant}; ${aged(user)}`);
      const { address } = parseMysqlUrl(mysql.url(), 'URL');
      const sessions = new SessionStore(60_000);
      const { history } = mysql;
      const runtime = {
        config: { servers: [address] },
        history,
        log: history.log,
        sessions,
        throttle: new SignInThrottle(),
      };
      const request = { server: address.name, user, password: 'old-Secret', newPassword: 'new-Secret' };
      sessions.end((await signIn(runtime, request, '127.0.0.1')).token);
      expect(await mysql.tryAs(user, 'new-Secret')).toBe('ok');
      expect(await outside('DO 0')).toHaveLength(found);
      const ours = await idsOf({ show: 'portcullis', subject: `account:${user}@%` });
      expect(ours).toHaveLength(1 - found);
      expect(JSON.stringify(await Promise.all(ours.map(entryOf)))).not.toContain('-Secret');
    },
  );

  test('a mark runs nothing, needs a reason, is in the account’s history, and can be undone', async () => {
    const ids = await outside('CREATE USER marked_1, marked_2');
    expect(await mysql.problems(mark(ids, ' '))).toBe('Say why this is expected.');
    expect(await mysql.problems(mark([...ids, '0'.repeat(32)]))).toMatch(/no such change/);
    expect(await mysql.apply(mark(ids))).toMatchObject({ steps: [], title: 'Mark as expected: 2 outside changes' });
    expect(await idsOf({ show: 'unreviewed', q: 'marked_' })).toEqual([]);
    expect((await mysql.preview(mark(ids))).remark).toBeUndefined();

    const [entry] = await list({ subject: 'account:marked_2@%', show: 'portcullis' });
    expect(entry.reason).toBe('Ticket 7');
    expect(await mysql.problems(mark([entry.id]))).toMatch(/is no outside change/);
    await mysql.apply(undo(entry.id));
    expect(await idsOf({ show: 'unreviewed', q: 'marked_' })).toEqual(ids);
  });

  test('only an operator who could change accounts, and whose mark is stored, may mark', async () => {
    const reader = await operator('reader', 'SELECT ON *.*', 'INSERT ON portcullis.*');
    const unrecorded = await operator('unrecorded', 'SELECT, CREATE USER ON *.*');
    const blind = await operator('blind', 'CREATE USER ON *.*', 'SELECT, INSERT ON portcullis.*');
    const ids = await outside('CREATE USER guarded');
    for (const as of [WATCHER, reader]) expect(await mysql.problems(mark(ids), as)).toMatch(/you lack: CREATE USER/);
    await expect(mysql.attempt(mark(ids), unrecorded)).rejects.toThrow(/history could not be written/);
    expect(await idsOf({ show: 'outside' }, blind)).toEqual([]);
    expect(await mysql.problems(mark(ids), blind)).toMatch(/no such change/);
    expect(await idsOf({ show: 'unreviewed', q: 'guarded' })).toEqual(ids);
  });

  test('marking a change to a profile takes rights on the firewall, and none on accounts', async () => {
    await mysql.apply({ kind: 'firewall.install' });
    const history = 'SELECT, INSERT ON portcullis.*';
    const ofAccounts = await operator('of_accounts', 'SELECT, CREATE USER ON *.*', history);
    const ofFirewall = await operator('of_firewall', 'SELECT, EXECUTE ON portcullis_firewall.*', history);
    const ids = await outside("CALL portcullis_firewall.sp_set_firewall_group_mode('marked_group', 'RECORDING')");
    expect(await mysql.problems(mark(ids), ofAccounts)).toMatch(/portcullis_firewall_admin/);
    expect(await idsOf({ show: 'outside' }, ofFirewall)).toEqual(ids);
    await mysql.apply(mark(ids), ofFirewall);
    expect(await idsOf({ show: 'unreviewed' }, ofFirewall)).toEqual([]);
  });

  test('reverting several takes back just those, whatever lies between them', async () => {
    const [created] = await outside("CREATE USER several IDENTIFIED BY 'several-Secret'");
    const [first] = await outside('GRANT SELECT ON a.* TO several');
    const [kept] = await outside('GRANT INSERT ON a.* TO several');
    const last = await outside('GRANT DELETE ON a.* TO several; CREATE USER several_more');
    await mysql.apply(undo([first, ...last]));
    expect((await mysql.grants(name('several'))).slice(1)).toEqual(['GRANT INSERT ON `a`.* TO `several`@`%`']);
    expect(await mysql.value("SELECT COUNT(*) FROM mysql.user WHERE User = 'several_more'")).toBe(0);
    expect(await idsOf({ show: 'unreviewed', subject: 'account:several@%' })).toEqual([kept, created]);

    const password = await outside("ALTER USER several IDENTIFIED BY 'other-Secret'");
    const refusal = await mysql.problems(undo([kept, ...password])).catch(({ message }) => message);
    expect(refusal).toMatch(/Leave it out|by itself/);
    const again = [...(await outside('DROP USER several')), ...(await outside('CREATE USER several'))];
    await expect(mysql.preview(undo(again))).rejects.toThrow(/dropped and created again/);
  });

  test('search finds a change by its account and by each privilege that changed, but by no other', async () => {
    // The global privileges cover the later ones, so that no notice of gained access names those.
    await outside('CREATE USER sought; GRANT SELECT, LOCK TABLES, EVENT ON *.* TO sought');
    const ids = await outside(
      'GRANT SELECT ON s1.* TO sought; GRANT SELECT ON s2.* TO sought; GRANT LOCK TABLES ON s3.* TO sought',
    );
    const found = (q) => idsOf({ q, subject: 'account:sought@%' });
    expect(await found('lock tables on s')).toEqual(ids);
    expect(await found('s3.*')).toEqual(ids);
    expect(await found('sought@%')).toHaveLength(2);
    expect(await found('event')).not.toContain(ids[0]);
  });

  test('the report and the CSV have an outside change, without any statement', async () => {
    const [id] = await outside('CREATE USER reported; GRANT SELECT ON shop.* TO reported');
    const period = { from: '2001-01-01', to: '2001-01-02' };
    const { watching, unreviewed } = await mysql.inspect((context) => readReport(context, mysql.history, period));
    expect(watching.state).toBe('watched');
    expect(unreviewed.value.rows.map((row) => row.id)).toContain(id);
    const [{ entry }] = await mysql.inspect((context) => readEntries(context, mysql.history, { id }));
    expect(historyCsv([entry])).toMatch(/,"applied",,,,"Changed outside Portcullis between [^]*after: SELECT on shop/);
  });

  test('the command’s JSON has a fixed shape, and its text keeps users’ text in its line', async () => {
    await outside('CREATE USER printed');
    const [id] = await outside('GRANT SELECT ON shop.* TO printed');
    await mysql.apply(mark([id], 'one\ntwo \u001b[2J'));
    const time = expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/);
    const text = expect.any(String);
    const json = JSON.parse((await mysql.cli(['history', '--outside', '--since', '1d', '--json'])).stdout);
    expect(json.watcher).toEqual({ state: 'watched', since: time, lastSampleAt: time, problem: null });
    expect(json.changes[0]).toEqual({
      id,
      time,
      server: text,
      source: 'outside',
      operator: null,
      title: 'printed@% was granted SELECT on shop.*',
      reason: '',
      status: 'applied',
      leftOut: 0,
      undoneBy: null,
      statements: [],
      notices: expect.arrayContaining([{ code: 'access-gained', level: text, text, items: [text] }]),
      outside: {
        notBefore: time,
        seenAt: time,
        widens: true,
        probablyBy: expect.any(Array),
        differences: [{ subject: 'printed@%', before: [], after: ['SELECT on shop.*'] }],
        review: { verdict: 'expected', id: text, by: text, at: time, reason: 'one\ntwo \u001b[2J' },
      },
    });
    const { stdout } = await mysql.cli(['history']);
    expect(stdout).toContain('  Reason: one?two ?[2J\n');
    expect(stdout.replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
  });

  test('the command lists every change of a long history once, and only those since the time given', async () => {
    const ids = Array.from({ length: 2100 }, () => randomBytes(16).toString('hex'));
    const rows = ids.map((id) => [id, '', 's', '2001-02-03 04:05:06', 'ann@%', 'console', 'Old', '', 1, 0, '[]', null]);
    await mysql.sql('INSERT INTO portcullis.changes VALUES ?', [rows]);
    const old = async (since) =>
      JSON.parse((await mysql.cli(['history', '--json', '--since', since])).stdout)
        .changes.filter(({ title }) => title === 'Old')
        .map(({ id }) => id);
    expect((await old('99999999999d')).sort()).toEqual(ids.sort());
    expect(await old('2001-02-04')).toEqual([]);
    for (const since of ['7', '2001-02-30\n'])
      expect(await mysql.cli(['history', '--since', since])).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(/^portcullis: --since: .*\n$/),
      });
  });

  test('with PORTCULLIS_STORE_URL, an operator who cannot reach the store marks a change', async () => {
    const distant = await operator('distant', 'CREATE USER ON *.*', 'SELECT ON mysql.*');
    await mysql.sql("CREATE USER keeper IDENTIFIED BY 'keeper-Secret'; GRANT ALL ON elsewhere.* TO keeper");
    const url = `${mysql.url({ user: 'keeper', password: 'keeper-Secret' })}/elsewhere`;
    mysql.history.store = readStoreUrl({ PORTCULLIS_STORE_URL: url });
    try {
      await sample();
      await mysql.apply(creating('ours'));
      const ids = await outside('GRANT SELECT ON shop.* TO ours');
      expect(await idsOf({ show: 'widening' }, distant)).toEqual(ids);
      await mysql.apply(mark(ids), distant);
      expect(await idsOf({ show: 'unreviewed' }, distant)).toEqual([]);
    } finally {
      mysql.history.store = undefined;
    }
  });
});
