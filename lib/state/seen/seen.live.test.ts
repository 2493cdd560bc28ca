import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { withDatabase } from '@/db/database';
import { addAccount, prepareForGateway, runGateway } from '@/e2e/support/gateway';
import { liveMysql, name } from '@/e2e/support/live';
import { loadManyAccounts, userName } from '@/e2e/support/many-accounts';
import { TestMysql } from '@/e2e/support/test-mysql';
import { isAtLeast } from '@/e2e/support/version';
import { WATCHER, watcherOf } from '@/e2e/support/watch';
import { passDays } from '@/e2e/support/sign-ins';
import { accountFromKey, accountKey } from '@/lib/base/mysql/names/account';
import { previewChange } from '@/lib/changes/intents/apply';
import { accountQuery } from '@/lib/identity/accounts/model';
import { readReport } from '@/lib/reports/audit/inspect-report';
import { subjectName } from '@/lib/reports/findings/finding';
import { readFindings, readFindingsOf } from '@/lib/reports/findings/inspect';
import { readOverview } from '@/lib/reports/overview/inspect';
import { listWithFacts } from '@/lib/reports/overview/inspect-list';
import { readLastSeen } from '@/lib/reports/usage/inspect-last-seen';
import { readUnusedAccounts } from '@/lib/reports/usage/inspect-unused';
import { createChangeHistory } from '@/lib/state/history/change-history';
import { recordSample } from '@/lib/state/watch/watchers';
import { UNUSED_SECONDS } from './coverage';
import { sampleSignIns } from './sample';

const mysql = liveMysql([], false);
const watcher = watcherOf(mysql);

const sample = () => watcher.sample(sampleSignIns);
const inspect = (read, ...rest) => mysql.inspect((context) => read(context, mysql.history, ...rest));
const create = (...users) => mysql.sql(`CREATE USER ${users.map((user) => `${user} IDENTIFIED BY 'pw'`)}`);
const sighting = async (key) =>
  (await inspect(readLastSeen, [accountFromKey(key)])).sightings[accountKey(accountFromKey(key))];
const seenAt = async (key) => (await sighting(key)).seenAt;
const coverage = async () => (await inspect(readLastSeen, [])).coverage;
const unused = () => inspect(readUnusedAccounts, UNUSED_SECONDS);
const usage = async (user) => (await inspect(readOverview, name(user))).usage;

/** Gives those of the names that have been seen. */
async function seenOf(...keys) {
  const { sightings } = await inspect(readLastSeen, keys.map(accountFromKey));
  return keys.filter((key) => sightings[accountKey(accountFromKey(key))].seenAt !== null);
}

async function unusedOf(...users) {
  const { accounts, whyUnknown } = await unused();
  expect(whyUnknown).toBeUndefined();
  return users.filter((user) => accounts.some((account) => account.user === user));
}

async function findings(code, as = undefined) {
  const read = (context) => readFindings(context, { history: mysql.history, mostOfAKind: Infinity });
  return (await mysql.inspect(read, as)).groups.find(({ kind }) => kind === code)?.findings ?? [];
}

const dangers = async (intent) =>
  (await inspect(previewChange, intent)).notices
    .filter(({ level }) => level === 'danger')
    .map(({ text, items = [] }) => [text, ...items].join(' '));
const unusedFinding = async (user) => (await findings('unused-account')).find(({ subject }) => subject.user === user);

const accept = ({ code, subject, facts }) =>
  mysql.apply({ kind: 'finding.accept', finding: code, subject: subjectName(subject), facts, reason: 'It is gone.' });

/** MySQL counts a connection as closed a moment after its client does. */
const closed = (user, server = mysql) =>
  expect
    .poll(
      () =>
        server.value('SELECT COUNT(*) FROM performance_schema.accounts WHERE USER = ? AND CURRENT_CONNECTIONS > 0', [
          user,
        ]),
      { interval: 5, timeout: 10_000 },
    )
    .toBe(0);

async function signIn(user, options = {}, server = mysql) {
  expect(await server.tryAs(user, 'pw', 'DO 1', options)).toBe('ok');
  await closed(user, server);
}

/** The watcher samples before and after this many days. */
async function watchFor(days) {
  await sample();
  await passDays(mysql, days);
  await sample();
}

let installed;

/** Each test begins to watch afresh. */
async function startOver() {
  await (installed ??= watcher.install());
  for (const table of ['watchers', ...['servers', 'clients', 'accounts', 'gaps'].map((part) => `sign_in_${part}`)])
    await mysql.sql(`DELETE FROM portcullis.${table}`);
}

async function restart(options = []) {
  await mysql.sql('SET GLOBAL innodb_flush_log_at_trx_commit = 1; FLUSH ENGINE LOGS');
  await mysql.kill();
  mysql.options = options;
  await mysql.resume();
}

test('without a watcher, the list and the command work, and no account is called unused', async () => {
  await create("'odd\u001b[2J\nname'");
  const [json, text, refused, bad] = await Promise.all(
    [['--json'], [], ['--unused-for', '90d'], ['--unused-for', 'ever']].map((flags) =>
      mysql.cli(['accounts', ...flags]),
    ),
  );
  expect(JSON.parse(json.stdout)).toMatchObject({
    accounts: [{ user: 'odd\u001b[2J\nname', host: '%', lastSeen: null }, { user: 'root' }],
    watching: null,
  });
  expect(text.stdout).toMatch(/^odd\?\[2J\?name@% +Active\n[^]*Last seen is not known. No watcher/);
  expect(refused).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining('portcullis watch install') });
  expect(bad).toMatchObject({ status: 2, stderr: expect.stringContaining('not a length of time') });
  expect(await inspect(listWithFacts, accountQuery.parse({ state: 'unused' }))).toMatchObject({
    total: 0,
    unused: { cause: 'unwatched' },
  });
});

describe('on one server', () => {
  beforeEach(startOver);

  test('a sign-in from before the first sample gets no time, and a later one lies between two samples', async () => {
    await create('early');
    await signIn('early');
    await sample();
    await sample();
    expect(await seenAt('early')).toBeNull();
    expect((await usage('early')).lastSeen).toMatch(/^Not seen since watching began on \d{4}-\d\d-\d\d\.$/);

    // A watcher that was down loses only precision.
    await passDays(mysql, 10);
    const before = (await coverage()).until;
    await signIn('early');
    await sample();
    const { until, gaps } = await coverage();
    await sample();
    expect([await sighting('early'), gaps]).toMatchObject([
      { seenAfter: before, seenAt: until, isConnected: false },
      [],
    ]);
    expect((await usage('early')).lastSeen).toMatch(/^Last seen between .* and /);
  });

  test('a sign-in counts for the account that MySQL picked, and for each that it may have', async () => {
    await create('pick', "pick@'127.0.0.2'", 'twin@localhost', "twin@'127.0.0.1'", "''@'127.0.0.9'", 'late');
    onTestFinished(() => mysql.sql("DROP USER ''@'127.0.0.9'"));
    await sample();
    await signIn('pick', mysql.from('127.0.0.2'));
    await signIn('twin');
    await signIn('whoever', mysql.from('127.0.0.9'));
    await signIn('late', mysql.from('127.0.0.2'));
    await create("late@'127.0.0.2'");
    await sample();
    const seen = ['pick@127.0.0.2', 'twin@localhost', 'twin@127.0.0.1', '@127.0.0.9', 'late', 'late@127.0.0.2'];
    expect(await seenOf('pick', ...seen)).toEqual(seen);
  });

  test('a refused sign-in counts only where MySQL counts it, and both names of a COM_CHANGE_USER count', async () => {
    await create('mistyped', 'barred', 'first', 'second');
    await mysql.sql('ALTER USER barred ACCOUNT LOCK');
    await sample();
    expect([await mysql.tryAs('mistyped', 'wrong'), await mysql.tryAs('barred', 'pw')]).toEqual([1045, 3118]);
    const connection = await mysql.connect('first', 'pw', { ssl: { rejectUnauthorized: false } });
    await connection.changeUser({ user: 'second', password: 'pw' });
    await sample();
    await connection.changeUser({ user: 'first', password: 'pw' });
    await sample();
    await connection.end();
    expect(await seenOf('first', 'second')).toEqual(['first', 'second']);
    expect(await seenOf('mistyped', 'barred')).toEqual(isAtLeast('9.7') ? ['mistyped', 'barred'] : []);
    expect((await coverage()).gaps).toEqual([]);
  });

  test('a sign-in through the gateway counts for its own account', async () => {
    await prepareForGateway(mysql);
    await addAccount(mysql, 'relayed');
    const gateway = await runGateway(mysql);
    onTestFinished(() => gateway.stop());
    await sample();
    expect(await gateway.tryAs('relayed')).toBe('ok');
    await sample();
    expect(await seenOf('relayed')).toEqual(['relayed']);
  });

  test('a TRUNCATE is a gap and hides no later sign-in, even if every count climbs back', async () => {
    await create('steady', 'absent');
    await sample();
    for (const table of ['accounts', 'hosts', 'users']) {
      await closed('watcher');
      await mysql.sql(`TRUNCATE performance_schema.${table}`);
      await signIn('steady');
      await sample();
      const { until, gaps } = await coverage();
      expect([await seenAt('steady'), gaps]).toMatchObject([until, [{ to: until, reason: 'truncated' }]]);
    }
    expect((await usage('absent')).notes).toEqual([expect.stringMatching(/missed in 1 gap: .*was truncated/)]);
  });

  test('a gap is not unused time', async () => {
    await create('patient');
    await watchFor(60);
    await passDays(mysql, 60);
    await mysql.sql('TRUNCATE performance_schema.accounts');
    await sample();
    expect(await unused()).toMatchObject({ cause: 'too-soon', whyUnknown: expect.stringContaining('only 60 days') });
    await watchFor(31);
    expect(await unusedOf('patient')).toEqual(['patient']);
    const { reason } = (await findings('unused-account')).find(({ subject }) => subject.user === 'patient');
    expect(reason).toMatch(/^Not seen since watching began on .* in 91 days of watching\. .* 1 gap: 60 days from /);
  });

  test('an account that is new, made again or just used is not unused, and a new password is no use', async () => {
    await create('idle', 'remade', 'remade_later', 'rotated', 'woken');
    await mysql.sql("UPDATE mysql.user SET password_last_changed = '2020-01-01' WHERE User RLIKE '^(remade|rotated)'");
    await sample();
    for (const user of ['remade', 'rotated']) await signIn(user);
    await watchFor(100);
    await mysql.sql("ALTER USER rotated IDENTIFIED BY 'other'");
    await sample();
    await mysql.sql('DROP USER remade');
    await create('remade', 'newcomer');
    await sample();
    expect(await seenOf('remade', 'rotated')).toEqual(['rotated']);
    await mysql.sql('DROP USER remade_later');
    await create('remade_later', 'unsampled');
    await signIn('woken');
    const all = ['idle', 'rotated', 'remade', 'remade_later', 'newcomer', 'unsampled', 'woken'];
    expect(await unusedOf(...all)).toEqual(['idle', 'rotated']);
    await sample();
    expect(await unusedOf(...all)).toEqual(['idle', 'rotated']);
  });

  test('what is known of an account follows a rename, and so does its open connection', async () => {
    await create('ours', 'theirs', 'held', 'dormant', 'quick', 'dropped');
    await mysql.sql(`UPDATE mysql.user SET password_last_changed = '2020-01-01' + INTERVAL CRC32(User) % 1000 DAY
      WHERE User IN ('ours', 'theirs', 'held', 'dormant', 'quick')`);
    const connection = await mysql.connect('held', 'pw');
    await sample();
    for (const user of ['ours', 'theirs', 'dropped']) await signIn(user);
    await watchFor(100);
    const last = await seenAt('ours');
    await mysql.sql('DROP USER dropped');
    await create('unrelated');
    await sample();
    await signIn('quick');
    await mysql.apply({ kind: 'account.rename', account: name('ours'), to: name('ours2') });
    await mysql.sql(`ALTER USER ours2 IDENTIFIED BY 'other';
      RENAME USER theirs TO theirs2, held TO held2, dormant TO dormant2, quick TO quick2`);
    await sample();
    expect(await Promise.all(['ours2', 'theirs2', 'unrelated'].map(seenAt))).toEqual([last, last, null]);
    expect(await unusedOf('dormant2', 'held2', 'quick2')).toEqual(['dormant2']);
    await watchFor(100);
    expect([await unusedOf('held2'), await sighting('held2')]).toMatchObject([[], { isConnected: true }]);
    await connection.end();
    await closed('held');
    await sample();
    expect(await sighting('held2')).toMatchObject({ isConnected: false, seenAt: (await coverage()).until });
  });

  test('a definer, a role, a proxied user and an old connection are in use', async () => {
    const inUse = ['of_view', 'of_routine', 'of_trigger', 'of_event', 'as_role', 'mandatory', 'pooled'];
    await create(...inUse, 'plain', 'auditor');
    await mysql.sql(`CREATE DATABASE own; CREATE TABLE own.t (a INT); CREATE DEFINER = of_view VIEW own.v AS SELECT 1;
      CREATE DEFINER = of_routine PROCEDURE own.p() DO 1;
      CREATE DEFINER = of_trigger TRIGGER own.g BEFORE INSERT ON own.t FOR EACH ROW DO 1;
      CREATE DEFINER = of_event EVENT own.e ON SCHEDULE AT NOW() + INTERVAL 1 YEAR DO DO 1;
      GRANT as_role TO plain; GRANT SELECT, TRIGGER, EVENT ON *.* TO auditor;
      CREATE USER proxy IDENTIFIED WITH sha256_password BY 'pw', proxied IDENTIFIED WITH sha256_password BY 'other';
      GRANT PROXY ON proxied TO proxy;
      SET GLOBAL mandatory_roles = 'mandatory', check_proxy_users = ON, sha256_password_proxy_users = ON`);
    onTestFinished(() => mysql.sql("SET GLOBAL mandatory_roles = ''"));
    const connections = [
      await mysql.connect('pooled', 'pw'),
      await mysql.connect('proxy', 'pw', { ssl: { rejectUnauthorized: false } }),
    ];
    onTestFinished(() => Promise.all(connections.map((connection) => connection.end())));
    expect((await connections[1].query('SELECT CURRENT_USER() AS who'))[0]).toEqual([{ who: 'proxied@%' }]);
    await watchFor(100);
    expect(await seenOf('proxy', 'proxied')).toEqual(['proxy']);
    const all = [...inUse, 'proxy', 'proxied', 'plain', 'mysql.sys', 'portcullis_history'];
    expect(await unusedOf(...all)).toEqual(['plain']);
    expect((await usage('of_event')).notes).toEqual([
      'It is in use as the definer of event own.e, which takes no sign-in.',
    ]);

    const { facts } = await inspect(listWithFacts, accountQuery.parse({ q: 'of_' }));
    expect(facts['of_event@%'].uses).toEqual(['the definer of event own.e']);

    const asAuditor = (read) => mysql.inspect(read, { user: 'auditor', password: 'pw' });
    const { accounts } = await asAuditor((context) => readUnusedAccounts(context, mysql.history, UNUSED_SECONDS));
    expect(accounts.map(({ user }) => user).filter((user) => all.includes(user))).toEqual(['plain']);
    for (const privilege of ['TRIGGER', 'EVENT']) {
      await mysql.sql(`GRANT TRIGGER, EVENT ON *.* TO auditor; REVOKE ${privilege} ON *.* FROM auditor`);
      const { groups, unchecked } = await asAuditor((context) => readFindings(context, { history: mysql.history }));
      expect(groups.map(({ kind }) => kind)).not.toContain('unused-account');
      expect(unchecked).toEqual([expect.stringMatching(/^unused accounts .*SELECT, TRIGGER and EVENT/)]);
    }
  });

  test('an account that MySQL runs in place of a definer that is gone is in use', async () => {
    await create('stand_in', "stand_in@'10.%'", 'exact', 'exact@localhost');
    await mysql.sql(`CREATE DATABASE moved; GRANT EXECUTE ON moved.* TO stand_in;
      CREATE DEFINER = stand_in@localhost FUNCTION moved.f() RETURNS TEXT NO SQL RETURN CURRENT_USER();
      CREATE DEFINER = exact@localhost PROCEDURE moved.p() DO 1`);
    onTestFinished(() => mysql.sql('DROP DATABASE moved'));
    expect(await mysql.value('SELECT moved.f()')).toBe('stand_in@%');
    await watchFor(100);
    const keys = (await unused()).accounts.map(accountKey).filter((key) => /^(stand_in|exact)@/.test(key));
    expect(keys).toEqual(['exact@%', 'stand_in@10.%']);
    expect((await usage('stand_in')).notes).toEqual([expect.stringContaining('the definer of function moved.f')]);
    const { reason, fix } = (await findings('missing-definer')).find(({ subject }) => subject.user === 'stand_in');
    expect([reason, fix]).toEqual([expect.stringContaining('as stand_in@% instead'), undefined]);

    const drop = (...accounts) => dangers({ kind: 'account.drop', accounts });
    const rename = (to) => dangers({ kind: 'account.rename', account: name('stand_in'), to });
    const warning = [expect.stringMatching(/will stop working.*moved.f, whose definer stand_in@localhost is gone$/)];
    expect([await drop(name('stand_in')), await rename(name('other'))]).toEqual([warning, warning]);
    expect(await drop(name('exact'), accountFromKey('stand_in@10.%'))).toEqual([]);
    expect(await rename(accountFromKey('stand_in@localhost'))).toEqual([]);
    expect(await drop(accountFromKey('exact@localhost'))).toEqual([expect.stringMatching(/will run as exact@%$/)]);
    await mysql.sql('DROP USER stand_in');
    await expect(mysql.value('SELECT moved.f()')).rejects.toMatchObject({ errno: 1449 });
  });

  test('a stale fix warns that the account is no longer unused, and the list sorts by last seen', async () => {
    await create('stale_a', 'stale_b', 'stale_c');
    await watchFor(100);
    const [a, b, c] = await Promise.all(
      ['stale_a', 'stale_b', 'stale_c'].map(async (user) => (await unusedFinding(user)).fix.intent),
    );
    await signIn('stale_a');
    await mysql.sql('GRANT stale_b TO stale_a');
    const expected = [[expect.stringContaining('has been seen since')], [expect.stringContaining('as a role')], []];
    expect([await dangers(a), await dangers(b), await dangers(c)]).toEqual(expected);
    await sample();
    expect([await dangers(a), await dangers(b), await dangers(c)]).toEqual(expected);

    const sorted = async (order) =>
      (await inspect(listWithFacts, accountQuery.parse({ q: 'stale_', sort: 'seen', order }))).rows.map(
        ({ user }) => user,
      );
    expect(await sorted('asc')).toEqual(['stale_b', 'stale_c', 'stale_a']);
    expect(await sorted('desc')).toEqual(['stale_a', 'stale_c', 'stale_b']);
  });

  test('the audit report does not list as not seen an account that was seen in a gap', async () => {
    await create('in_gap', 'unseen');
    await sample();
    await mysql.sql('TRUNCATE performance_schema.accounts');
    await signIn('in_gap');
    await watchFor(1);
    const { title, accounts } = (await inspect(readReport, {})).unused;
    expect(title).toMatch(/^Not seen since watching began/);
    expect(accounts.filter(({ user }) => ['in_gap', 'unseen'].includes(user))).toEqual([name('unseen')]);
  });

  test('the finding’s fix locks the account, undo unlocks it, and the audit report lists it', async () => {
    await create('forgotten', 'shut', 'standby');
    await mysql.sql('ALTER USER shut ACCOUNT LOCK; GRANT portcullis_watcher TO standby');
    await watchFor(1);
    const early = (await inspect(readReport, {})).unused;
    expect(early).toMatchObject({ title: expect.stringMatching(/^Not seen since watching began on/) });
    expect([early.accounts, await findings('unused-account')]).toEqual([
      expect.arrayContaining([name('forgotten')]),
      [],
    ]);
    await watchFor(90);
    expect((await inspect(readReport, {})).unused).toMatchObject({
      title: 'Unused for 90 days',
      accounts: expect.arrayContaining([name('forgotten')]),
    });
    const offered = async () =>
      (await findings('unused-account'))
        .map(({ subject }) => subject.user)
        .filter((user) => /^(forgotten|shut|standby|watcher|root|mysql\..*|portcullis_.*)$/.test(user));
    expect(await offered()).toEqual(['forgotten']);

    const { groups } = await mysql.inspect((context) => readFindingsOf(context, name('forgotten'), mysql.history));
    const [{ fix }] = groups.find(({ kind }) => kind === 'unused-account').findings;
    const { undoId } = await mysql.apply(fix.intent);
    expect([await offered(), await mysql.tryAs('forgotten', 'pw')]).toEqual([[], 3118]);
    await mysql.apply({ kind: 'history.undo', id: undoId });
    expect(await mysql.tryAs('forgotten', 'pw')).toBe('ok');
  });

  test('the watcher’s role is no finding for its grants on what is not installed yet', async () => {
    expect(await mysql.grants(name('portcullis_watcher'))).toContainEqual(
      expect.stringContaining('portcullis_temporary'),
    );
    expect((await findings('gone-object')).map(({ subject }) => subject.user)).not.toContain('portcullis_watcher');
  });

  test('the command lists what is unused, and says when it has not watched for that long', async () => {
    await create('cli_idle', 'cli_busy');
    await watchFor(1);
    await signIn('cli_busy');
    await sample();
    const [all, hours, days] = await Promise.all(
      [[], ['--unused-for', '8h'], ['--unused-for', '90d']].map((flags) => mysql.cli(['accounts', '--json', ...flags])),
    );
    const rows = ({ stdout }) => JSON.parse(stdout).accounts.filter(({ user }) => user.startsWith('cli_'));
    const lastSeen = new Date(await seenAt('cli_busy')).toISOString();
    expect(rows(all)).toMatchObject([
      { user: 'cli_busy', lastSeen },
      { user: 'cli_idle', lastSeen: null },
    ]);
    expect([rows(hours), rows(days)]).toMatchObject([[{ user: 'cli_idle' }], []]);
    expect(days.stderr).toContain('watched for only 24 hours, which is less than 90 days');
  });

  test('a watcher that stops or fails is a finding, and accepting it holds until it has run again', async () => {
    await watcher.sample(sampleSignIns, { everySeconds: 86_400 });
    await passDays(mysql, 2);
    expect(await findings('watcher-stopped')).toEqual([]);
    await passDays(mysql, 2);
    const [stopped] = await findings('watcher-stopped');
    expect(stopped.reason).toMatch(/4 days ago.* every 24 hours.*Start "portcullis watch" again/);
    await accept(stopped);
    expect(await findings('watcher-stopped')).toEqual([]);
    await watcher.sample(sampleSignIns);
    await passDays(mysql, 1);
    expect(await findings('watcher-stopped')).toHaveLength(1);

    await watcher.sample(async (watched) => {
      await recordSample(watched, 60, 'The disk is full.');
      expect(await findings('watcher-failing')).toMatchObject([
        { reason: expect.stringContaining('The disk is full.') },
      ]);
    });
    expect([await findings('watcher-stopped'), await findings('watcher-failing')]).toEqual([[], []]);
  });

  test('once the watcher has stopped, only counters that are whole show an account to be unused', async () => {
    await create('sleeper');
    await watchFor(100);
    await passDays(mysql, 5);
    expect(await unusedOf('sleeper')).toEqual(['sleeper']);
    await mysql.sql('TRUNCATE performance_schema.accounts');
    expect((await unused()).whyUnknown).toMatch(/^No sign-ins have been sampled since .* Start the watcher again/);
  });

  test('two watchers at once, or one that dies in mid-sample, lose nothing and make no gap', async () => {
    await create('contested');
    await Promise.all([sample(), sample(), sample()]);
    await signIn('contested');
    const dying = watcher.sample(({ store, ...watched }) => {
      const query = (text) => (text === 'COMMIT' ? store.db.query('KILL CONNECTION_ID()') : store.db.query(text));
      return sampleSignIns({ ...watched, store: { ...store, db: { ...store.db, query } } });
    });
    await expect(dying).rejects.toThrow();
    expect(await seenAt('contested')).toBeNull();
    await Promise.all([sample(), sample(), sample()]);
    expect([await seenOf('contested'), (await coverage()).gaps]).toEqual([['contested'], []]);
  });

  test('a shared store keeps it all, and one that is down takes neither the list nor findings along', async () => {
    const storeAt = (target) => createChangeHistory('command', mysql.history.log, { ...target, database: 'shared' });
    const history = storeAt(mysql.target());
    await create('elsewhere');
    await watcher.sample(sampleSignIns, { history });
    await signIn('elsewhere');
    await watcher.sample(sampleSignIns, { history });
    const list = (from) =>
      mysql.inspect((context) => listWithFacts(context, from, accountQuery.parse({ q: 'elsewhere' })));
    expect((await list(history)).seen.sightings['elsewhere@%'].seenAt).not.toBeNull();
    expect(await mysql.value('SELECT COUNT(*) FROM portcullis.sign_in_accounts')).toBe(0);

    const down = storeAt(mysql.target({ user: 'elsewhere', password: 'wrong' }));
    expect(await list(down)).toMatchObject({ total: 1, seen: { cause: 'unreadable' } });
    const { unchecked } = await mysql.inspect((context) => readFindings(context, { history: down }));
    expect(unchecked).toEqual([expect.stringContaining('PORTCULLIS_STORE_URL')]);
  });

  test('a sample costs the same with many accounts and connections, and the filter pages', async () => {
    const cost = () =>
      watcher.sample(async (watched) => {
        const read = async () =>
          (
            await watched.context.db.query(
              "SHOW SESSION STATUS WHERE Variable_name IN ('Questions', 'Handler_update', 'Handler_delete')",
            )
          )[0];
        const before = await read();
        await sampleSignIns(watched);
        const rises = (await read()).map(({ Variable_name, Value }, index) => [
          Variable_name,
          Value - before[index].Value,
        ]);
        return Object.fromEntries(rises);
      });
    const settled = async () => {
      for (const user of ['watcher', 'watcher']) {
        await sample();
        await closed(user);
      }
      return cost();
    };
    const few = await settled();
    await loadManyAccounts(mysql, 120, 2);
    const open = await Promise.all([0, 1, 2, 3, 4].map((index) => mysql.connect(userName(index), 'many-Secret')));
    onTestFinished(() => Promise.all(open.map((connection) => connection.end())));
    expect(await settled()).toEqual(few);
    expect(few.Handler_update + few.Handler_delete).toBeLessThanOrEqual(3);

    await watchFor(100);
    const { rows, total } = await inspect(listWithFacts, accountQuery.parse({ q: 'u00', state: 'unused', page: 3 }));
    expect([total, rows.length, rows[0].user]).toEqual([115, 15, userName(105)]);

    await mysql.sql("DELETE FROM mysql.user WHERE User LIKE 'u00%'; TRUNCATE performance_schema.hosts");
    await sample();
    const stored = (table) => mysql.value(`SELECT COUNT(*) FROM portcullis.sign_in_${table} WHERE user LIKE 'u00%'`);
    expect([await stored('accounts'), await stored('clients')]).toEqual([0, 5]);
  });
});

describe('with a replica', () => {
  const replica = new TestMysql();
  const sampleReplica = () =>
    withDatabase(mysql.target(WATCHER), (reportTo) => watcherOf(replica).sample(sampleSignIns, { reportTo }));
  const position = async () =>
    (await mysql.sql('SHOW BINARY LOG STATUS').catch(() => mysql.sql('SHOW MASTER STATUS')))[0];

  async function caughtUp() {
    const { File, Position } = await position();
    expect(await replica.value('SELECT SOURCE_POS_WAIT(?, ?, 30)', [File, Position])).toBeGreaterThanOrEqual(0);
  }

  beforeAll(async () => {
    await startOver();
    // The replica follows from here on, so it lacks what the earlier tests made.
    await mysql.sql('DROP TABLE IF EXISTS portcullis.accepted_findings');
    await replica.start(['--server-id=2'], false);
    await watcherOf(replica).install();
    await replica.sql('CREATE USER applier; GRANT ALL ON *.* TO applier WITH GRANT OPTION');
    await create('applier');
    const { File, Position } = await position();
    await create('feed', 'reporting', 'lingering', 'neither', 'bygone');
    await mysql.sql('GRANT REPLICATION SLAVE ON *.* TO feed');
    await replica.sql(
      `CHANGE REPLICATION SOURCE TO SOURCE_HOST = '127.0.0.1', SOURCE_PORT = ?, SOURCE_USER = 'feed', SOURCE_PASSWORD = 'pw',
        SOURCE_SSL = 1, PRIVILEGE_CHECKS_USER = applier, SOURCE_LOG_FILE = ?, SOURCE_LOG_POS = ?; START REPLICA; SET GLOBAL super_read_only = ON`,
      [mysql.port, File, Position],
    );
    await caughtUp();
  });
  afterAll(() => replica.stop());

  test('its sign-ins count once it is watched, its silence stops the count, and it can be retired or promoted', async () => {
    const all = ['feed', 'reporting', 'lingering', 'neither', 'bygone', 'applier'];
    await signIn('bygone', {}, replica);
    await watchFor(100);
    expect(await seenOf(...all)).toEqual(['feed']);
    expect((await usage('neither')).notes).toEqual(['1 replica is not watched, so sign-ins there are not seen.']);

    const { reason, fix } = await unusedFinding('reporting');
    expect(reason).toMatch(/ No use of it was seen in 100 days of watching\. 1 replica is not watched/);

    const connection = await replica.connect('lingering', 'pw');
    await sampleReplica();
    expect(await dangers(fix.intent)).toEqual([]);
    await signIn('reporting', {}, replica);
    await sampleReplica();
    expect(await dangers(fix.intent)).toEqual([expect.stringContaining('has been seen since')]);
    expect([await seenOf(...all), await unusedOf(...all)]).toEqual([['feed', 'reporting', 'lingering'], ['neither']]);
    expect((await usage('neither')).notes).toEqual([expect.stringMatching(/^The replica .* watched only since/)]);

    await passDays(mysql, 100);
    await sample();
    expect((await unused()).whyUnknown).toMatch(/^No sign-ins have been sampled on the replica/);
    const [stopped] = await findings('watcher-stopped');
    expect(stopped.subject.part).toContain(`replica 127.0.0.1:${replica.port}`);
    await accept(stopped);
    expect(await unusedOf('reporting', 'lingering', 'neither')).toEqual(['neither']);
    expect(await coverage()).toMatchObject({ unwatchedReplicas: 1, gaps: [{ reason: 'silent' }] });
    // After so long, what the replica saw is kept with the source's records.
    expect(await mysql.value("SELECT COUNT(*) FROM portcullis.sign_in_accounts WHERE replica_id <> ''")).toBe(0);
    expect(await seenOf(...all)).toEqual(['feed', 'reporting', 'lingering']);

    await sampleReplica();
    await passDays(mysql, 100);
    await sampleReplica();
    await sample();
    expect(await unusedOf(...all)).toEqual(['reporting', 'neither', 'bygone']);
    await signIn('bygone', {}, replica);
    await sampleReplica();
    const [bygone, reporting] = [await seenAt('bygone'), await seenAt('reporting')];

    await caughtUp();
    await replica.sql('STOP REPLICA; RESET REPLICA ALL; SET GLOBAL read_only = OFF');
    await watcherOf(replica).sample(sampleSignIns);
    const promoted = await replica.inspect((context) =>
      readLastSeen(
        context,
        replica.history,
        all.map((user) => name(user)),
      ),
    );
    expect(promoted).toMatchObject({
      sightings: {
        'bygone@%': { seenAt: bygone },
        'reporting@%': { seenAt: reporting },
        'neither@%': { seenAt: null },
      },
      coverage: { silent: [], gaps: [{ reason: 'silent' }, { reason: 'failover' }] },
    });
    await connection.end();
  });
});

test('restarts lose no time that was stored, and time without counters is a gap', { timeout: 120_000 }, async () => {
  await startOver();
  await create('again', 'once', 'crowded_out');
  await restart();
  await sample();
  await signIn('again');
  await signIn('once');
  await sample();
  const first = await seenAt('once');

  // The count of "again" climbs back to what it was, and "crowded_out" finds the table full.
  await restart(['--performance-schema-accounts-size=6']);
  await signIn('again');
  await sample();
  const restarted = await coverage();
  expect([await seenAt('again'), await seenAt('once')]).toEqual([restarted.until, first]);
  expect(restarted.gaps).toMatchObject([{ from: first, reason: 'restart' }]);

  await sample();
  for (const last of [2, 3, 4]) await signIn('again', mysql.from(`127.0.0.${last}`));
  const connection = await mysql.connect('crowded_out', 'pw');
  await sample();
  await sample();
  expect(await sighting('crowded_out')).toMatchObject({ isConnected: true });
  expect((await coverage()).gaps.map(({ reason }) => reason)).toEqual(['restart', 'overflow']);
  connection.destroy();

  await restart(['--performance-schema=OFF']);
  await watchFor(100);
  expect((await coverage()).gaps.at(-1)).toMatchObject({ reason: 'off' });
  expect((await unused()).whyUnknown).toMatch(/performance_schema.* not counting/);
});
