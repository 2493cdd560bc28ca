import { randomBytes } from 'node:crypto';
import { beforeAll, describe, expect, test } from 'vitest';
import { MIGRATIONS, migrationsTable } from '@/db/history/migrations';
import { creating, liveMysql, name } from '@/e2e/support/live';
import { WATCHER, watcherOf } from '@/e2e/support/watch';
import { readReport } from '@/lib/reports/audit/inspect-report';
import { sampleOutsideChanges } from '@/lib/state/outside/sample';
import { readStoreUrl } from './change-history';
import { historyCsv } from './csv';
import { listHistory, readEntries } from './inspect';

const mysql = liveMysql();
const watcher = watcherOf(mysql);
const sample = () => watcher.sample((watched) => sampleOutsideChanges(watched, { ignore: [] }));
const list = async (query, as = undefined) =>
  (await mysql.inspect((context) => listHistory(context, mysql.history, query, 1000), as)).value.rows;
const idsOf = async (query, as = undefined) => (await list(query, as)).map(({ id }) => id);
const rowOf = async (id) => (await list({ id }))[0];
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
