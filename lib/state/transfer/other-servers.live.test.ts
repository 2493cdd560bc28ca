import { readFileSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { anyGrants, GRANT_OBJECTS } from '@/e2e/support/arbitrary-grants';
import { creating, liveMysql, name } from '@/e2e/support/live';
import { readFindings } from '@/lib/reports/findings/inspect';
import { isAtLeast } from '@/e2e/support/version';
import { TestMysql } from '@/e2e/support/test-mysql';

const usual = liveMysql([], false);
const cloud = liveMysql([], true);
const ROOT = { user: 'root', password: '' };
beforeAll(async () => {
  await Promise.all([usual, cloud].map((mysql) => mysql.sql(`${GRANT_OBJECTS}; CREATE USER front`)));
  await usual.sql("INSTALL PLUGIN auth_socket SONAME 'auth_socket.so'");
});

const account = (user, rest = {}) => ({ ...name(user), plugin: 'caching_sha2_password', password: 'none', ...rest });
const role = (user, rest = {}) => account(user, { settings: { locked: true, passwordExpired: true }, ...rest });
const on = (scope, ...privileges) => ({ on: scope, privileges });
const database = (named) => ({ level: 'database', database: named });
const table = (named) => ({ level: 'table', database: 'shop_eu', table: named });
const GLOBAL = { level: 'global' };
const snapshotOf = (accounts, profiles = []) =>
  JSON.stringify({ format: 'portcullis-snapshot', version: 1, accounts, profiles });
const importing = (accounts, profiles) => ({ kind: 'import', text: snapshotOf(accounts, profiles) });
const reads = (mysql, user) => mysql.tryAs(user, '', 'SELECT * FROM shop_eu.t');

function importFile(mysql, content, ...flags) {
  const path = join(mysql.folder, 'accounts.json');
  writeFileSync(path, content);
  return mysql.cli(['import', path, ...flags]);
}

async function exported(mysql, format, ...users) {
  return (await mysql.cli(['export', '--format', format, ...(users.length > 0 ? ['--account', ...users] : [])])).stdout;
}

const replay = (mysql, input) => mysql.client('mysql', ['-uroot'], { input });

test('a privilege that has a successor is translated, and one that has none costs nothing else', async () => {
  const [earlier, later] = [['SET_USER_ID'], ['ALLOW_NONEXISTENT_DEFINER', 'SET_ANY_DEFINER']];
  const [foreign, own] = isAtLeast('8.2') ? [earlier, later] : [later, earlier];
  const grants = [on(GLOBAL, ...foreign, 'NO_SUCH_ADMIN', 'PROCESS'), on(table('t'), 'SELECT')];
  const intent = importing([account('elder', { grants })]);
  expect(await usual.notices(intent)).toMatch(
    RegExp(`NO_SUCH_ADMIN.*no such privilege[^]*${foreign[0]}.* becomes ${own.toReversed().join('.* and ')}`),
  );
  await usual.apply(intent);
  expect((await usual.grants(name('elder'))).join()).toContain(own.join());
  expect(await reads(usual, 'elder')).toBe('ok');
});

test.runIf(isAtLeast('8.4'))('a plugin that is gone becomes its successor, locked', async () => {
  const hash = Buffer.from(`*${'AB'.repeat(20)}`).toString('hex');
  const native = { plugin: 'mysql_native_password' };
  const text = snapshotOf([
    role('old_role', native),
    account('native', { ...native, password: 'set', hash, roles: ['old_role@%'] }),
  ]);
  const { status, stdout } = await importFile(usual, text, '--apply');
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/CREATE ROLE 'old_role'[^]*becomes caching_sha2_password/),
  ]);
  // Only 8.4 still has the plugin, switched off.
  expect(stdout.includes('start this server with mysql_native_password=ON')).toBe(!isAtLeast('9'));
  expect(await usual.tryAs('native', '')).toBe(1045);
  // Nothing is left to run, but the account still lacks its password.
  expect(await importFile(usual, text, '--check')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/native@%[^]*Nothing to run/),
  });
});

test.runIf(!isAtLeast('9'))('with mysql_native_password on, an account of 8.0 keeps its password', async () => {
  const mysql = await new TestMysql().start(['--loose-mysql-native-password=ON'], false);
  onTestFinished(() => mysql.stop());
  await mysql.attempt({ kind: 'import', text: readFileSync('e2e/snapshots/mysql-8.0.33.json', 'utf8') });
  expect(await mysql.tryAs('legacy_app', 'legacy-pw')).toBe('ok');
});

test.each(['8.0.33', '8.4.2'])('root keeps the privileges that MySQL %s did not have', async (version) => {
  const before = await usual.grants(name('root', 'localhost'));
  const { accounts } = JSON.parse(readFileSync(`e2e/snapshots/mysql-${version}.json`, 'utf8'));
  const intent = importing(accounts.filter(({ user }) => user === 'root'));
  expect(await usual.statements(intent)).toEqual([]);
  const kept = (await usual.preview(intent)).notices.find(({ code }) => code === 'later-privileges-kept');
  expect(!!kept).toBe(isAtLeast(version === '8.0.33' ? '8.3' : '9.2'));
  expect(await usual.grants(name('root', 'localhost'))).toEqual(before);
});

test('a file that shows no sign of an older server takes a later privilege away', async () => {
  await usual.sql('CREATE USER drifted; GRANT FLUSH_TABLES ON *.* TO drifted');
  const latest = (await usual.sql('SHOW PRIVILEGES')).find(({ Privilege }) =>
    /^(FLUSH_PRIV|FIREWALL_EX)/.test(Privilege),
  );
  if (latest) await usual.sql(`GRANT ${latest.Privilege} ON *.* TO drifted`);
  await usual.apply(importing([account('drifted')]));
  expect(await usual.grants(name('drifted'))).toEqual(['GRANT USAGE ON *.* TO `drifted`@`%`']);
});

test('a role is exported as a role, whichever plugin the server gave it', async () => {
  await cloud.sql('CREATE ROLE made_here');
  expect(await exported(cloud, 'sql', 'made_here')).toContain("CREATE ROLE IF NOT EXISTS 'made_here'");
});

test('a plugin’s mapping survives either export and an undo, without hashes', async () => {
  await usual.sql('CREATE USER deploy@localhost IDENTIFIED WITH auth_socket AS ?', [userInfo().username]);
  const [snapshot, script] = [
    await exported(usual, 'json', 'deploy@localhost'),
    await exported(usual, 'sql', 'deploy@localhost'),
  ];
  for (const restore of [
    () => importFile(usual, snapshot, '--apply'),
    () => replay(usual, script),
    ({ undoId }) => usual.apply({ kind: 'history.undo', id: undoId }),
  ]) {
    await restore(await usual.apply({ kind: 'account.drop', accounts: [name('deploy', 'localhost')] }));
    expect(await usual.tryAs('deploy', '', 'DO 1', { socketPath: usual.server.socketPath })).toBe('ok');
  }
});

test('--strict counts what the snapshot lacks, and never drops it', async () => {
  const snapshot = await exported(usual, 'json');
  const status = async (...flags) => (await importFile(usual, snapshot, ...flags)).status;
  expect(await status('--check', '--strict')).toBe(0);
  await usual.sql('CREATE USER intruder; GRANT ALL ON *.* TO intruder');
  expect([await status('--check'), await status('--check', '--strict'), await status('--apply', '--strict')]).toEqual([
    0, 1, 0,
  ]);
  expect((await importFile(usual, snapshot, '--check', '--strict')).stdout).toContain('account intruder@%');
  await usual.sql('DROP USER intruder');
});

test('a snapshot never shuts out whoever imports it', async () => {
  const { accounts } = JSON.parse(await exported(usual, 'json', 'root@localhost'));
  for (const change of [{ password: 'set' }, { settings: { locked: true } }]) {
    const intent = importing([{ ...accounts[0], ...change }]);
    expect([await usual.statements(intent), await usual.notices(intent)]).toEqual([
      [],
      expect.stringContaining('signed in with it'),
    ]);
  }
});

test('an account is not created without the profile that is to protect it', async () => {
  const profile = {
    kind: 'group',
    name: 'guard',
    mode: 'PROTECTING',
    members: ['guarded@%'],
    rules: ['SELECT * FROM `mysql` . `user`'],
  };
  const intent = importing([account('guarded'), account('bystander')], [profile]);
  expect(await usual.notices(intent)).toMatch(/guarded@%: It would lack the protection/);
  await usual.apply({ kind: 'firewall.install' });
  expect(await usual.notices(intent)).toMatch(/guard: Adds 1 rule with a risk flag/);
  await usual.sql(`DROP PROCEDURE portcullis_firewall.sp_firewall_group_enlist;
    CREATE PROCEDURE portcullis_firewall.sp_firewall_group_enlist(a TEXT, b TEXT) SIGNAL SQLSTATE '45000'`);
  expect((await usual.attempt(intent)).status).toBe('partial');
  expect([await usual.tryAs('guarded', ''), await usual.tryAs('bystander', '')]).toEqual([1045, 'ok']);
});

test('a role that is left out, or a loop, costs its members nothing else', async () => {
  const broken = role('broken', { roles: ['absent@%'] });
  const looping = [role('ping', { roles: ['pong@%'] }), role('pong', { roles: ['ping@%'] })];
  const member = account('member', {
    roles: ['broken@%', 'ping@%'],
    defaultRoles: ['broken@%'],
    grants: [on(table('t'), 'SELECT')],
  });
  const intent = importing([broken, ...looping, member, account('garbled', { password: 'set', hash: 'ABCD' })]);
  expect(await usual.notices(intent)).toMatch(/make a loop[^]*That role is left out[^]*hash is not one/);
  await usual.apply(intent);
  expect(await reads(usual, 'member')).toBe('ok');
});

test('a grant on a dropped table stops neither a clone, an undo nor the script', async () => {
  await usual.sql(`CREATE TABLE shop_eu.gone (a INT); CREATE USER a_first, b_next;
    GRANT SELECT ON shop_eu.gone TO a_first; GRANT SELECT ON shop_eu.t TO a_first, b_next; DROP TABLE shop_eu.gone`);
  const clone = creating('a_clone', {}, {}, { cloneOf: name('a_first') });
  expect(await usual.notices(clone)).toMatch(/no table shop_eu.gone[^]*1 account gains access: a_clone@%/);
  await usual.apply(clone);
  const script = await exported(usual, 'sql', 'a_first', 'b_next');
  const { undoId: id } = await usual.apply({ kind: 'account.drop', accounts: [name('a_first'), name('b_next')] });
  expect(await usual.notices({ kind: 'history.undo', id })).toContain('2 accounts gain access');
  await usual.apply({ kind: 'history.undo', id });
  expect(await reads(usual, 'a_first')).toBe('ok');
  expect(await replay(cloud, script)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('there is no shop_eu.gone'),
  });
  expect([await reads(cloud, 'a_first'), await reads(cloud, 'b_next')]).toEqual(['ok', 'ok']);
});

test('the script gets through on a server that lacks a plugin, a cloud’s role or partial revokes', async () => {
  await cloud.sql(`INSTALL PLUGIN mysql_no_login SONAME 'mysql_no_login.so'; CREATE USER c_nologin IDENTIFIED WITH mysql_no_login;
    CREATE USER c_wide IDENTIFIED WITH caching_sha2_password, c_loader IDENTIFIED WITH caching_sha2_password
      DEFAULT ROLE AWS_LOAD_S3_ACCESS; GRANT SELECT ON shop_eu.t TO c_loader, c_nologin;
    GRANT SELECT ON *.* TO c_wide; REVOKE SELECT ON shop_eu.* FROM c_wide`);
  const { status, stdout } = await replay(usual, await exported(cloud, 'sql', 'c_nologin', 'c_wide', 'c_loader'));
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/mysql_no_login is not loaded[^]*no role AWS_LOAD[^]*partial_revokes is OFF/),
  ]);
  expect([await reads(usual, 'c_loader'), await reads(usual, 'c_wide'), await reads(usual, 'c_nologin')]).toEqual([
    'ok',
    1142,
    1045,
  ]);
});

test('a cloud’s own accounts are neither exported, flagged nor dropped, but its roles can be granted', async () => {
  await cloud.sql("CREATE USER 'cloudsqlreplica', azure_superuser@localhost, azure_reports, rds_app");
  const users = JSON.parse(await exported(cloud, 'json')).accounts.map(({ user }) => user);
  expect(users.filter((user) => /^(rds|AWS|cloudsql|azure)/.test(user))).toEqual(['azure_reports', 'rds_app']);
  expect(JSON.stringify(await cloud.inspect(readFindings))).not.toMatch(
    /"user":"(rdsadmin|AWS_|cloudsql|azure_superuser)/,
  );
  expect(await cloud.problems({ kind: 'role.drop', roles: [name('AWS_LOAD_S3_ACCESS')] })).toContain(
    'Amazon RDS keeps',
  );
  const assignments = [{ member: name('rds_app'), role: name('AWS_LOAD_S3_ACCESS'), granted: true }];
  await cloud.apply({ kind: 'role.assign', assignments });
});

test('names are written as the server stores them: in lower case, and unescaped under partial_revokes', async () => {
  const text = snapshotOf([
    account('spelled', { grants: [on(database('Shop\\_EU'), 'INSERT'), on(table('T'), 'SELECT')] }),
  ]);
  expect((await importFile(cloud, text, '--apply')).status).toBe(0);
  expect(await cloud.tryAs('spelled', '', 'INSERT INTO shop_eu.t SELECT * FROM shop_eu.t')).toBe('ok');
  expect((await importFile(cloud, text, '--check')).status).toBe(0);
});

test('whatever a cloud’s administrator is shown as a plan runs whole', async () => {
  const written = (grants) =>
    grants.map(({ scope, privilege, grantable }) => ({
      on: scope,
      privileges: [privilege],
      grantable: grantable ? [privilege] : [],
    }));
  const property = fc.asyncProperty(anyGrants(true), anyGrants(true), async (before, wanted) => {
    await cloud.sql('DROP USER IF EXISTS subject; CREATE USER subject');
    if (before.length > 0) await cloud.apply({ kind: 'grant.change', account: name('subject'), add: before }, ROOT);
    const intent = importing([account('subject', { plugin: 'sha256_password', grants: written(wanted) })]);
    if ((await cloud.statements(intent)).length === 0) return;
    expect((await cloud.attempt(intent)).steps.filter(({ state }) => state !== 'done')).toEqual([]);
  });
  await fc.assert(property, { seed: 11, numRuns: Number(process.env.RUNS ?? 15), endOnFailure: true });
});

test('a snapshot that release 0.1.0 wrote is still read whole', async () => {
  const text = readFileSync('e2e/released/0.1.0/snapshot.json', 'utf8');
  const { comparison, problems } = await cloud.preview({ kind: 'import', text });
  const { accounts } = JSON.parse(text);
  const described = JSON.stringify([comparison, await cloud.notices({ kind: 'import', text })]);
  expect([problems, accounts.filter(({ user }) => !described.includes(user))]).toEqual([[], []]);
});

test('a global privilege is left out where its partial revoke cannot be made', async () => {
  await cloud.sql(`CREATE USER fenced IDENTIFIED BY 'pw'; GRANT SELECT, CREATE USER ON *.* TO fenced WITH GRANT OPTION;
    REVOKE GRANT OPTION ON shop_eu.* FROM fenced`);
  const grants = [on(GLOBAL, 'SELECT'), on({ level: 'restriction', database: 'shop_eu' }, 'SELECT')];
  const intent = importing([account('wide', { grants })]);
  const fenced = { user: 'fenced', password: 'pw' };
  expect(await cloud.notices(intent, fenced)).toContain('Without its partial revoke');
  await cloud.attempt(intent, fenced);
  expect(await reads(cloud, 'wide')).toBe(1142);
});

test('an account whose name only resembles a cloud’s is exported, and a new one of a cloud’s names is drift', async () => {
  await usual.sql('CREATE USER cloudsqlapp, rdsappadmin, azure_app@localhost');
  const snapshot = await exported(usual, 'json');
  expect(JSON.parse(snapshot).accounts.map(({ user }) => user)).toEqual(
    expect.arrayContaining(['cloudsqlapp', 'rdsappadmin', 'azure_app']),
  );
  await usual.sql('CREATE USER cloudsqlimport');
  expect(await importFile(usual, snapshot, '--check', '--strict')).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('account cloudsqlimport@%'),
  });
  expect((await importFile(usual, await exported(usual, 'json'), '--check', '--strict')).status).toBe(0);
  expect(await usual.problems({ kind: 'role.create', roles: [name('rdsadmin')] })).toContain('Amazon RDS keeps');
});

test('a script spells a database as its target does', async () => {
  await usual.sql(`CREATE USER aa, zz; GRANT SELECT ON \`shop\\_eu\`.* TO zz; GRANT INSERT ON shop_eu.t TO zz;
    INSERT INTO mysql.db (Host, User, Db, Select_priv) VALUES ('%', 'aa', 'information_schema', 'Y')`);
  const script = await exported(usual, 'sql', 'aa@%', 'zz@%');
  expect(await replay(cloud, script)).toMatchObject({ status: 0 });
  expect(await cloud.tryAs('zz', '', 'INSERT INTO shop_eu.t SELECT * FROM shop_eu.t')).toBe('ok');

  await usual.sql("DELETE FROM mysql.db WHERE User = 'aa'; DROP USER aa, zz");
  await replay(usual, script);
  expect(await reads(usual, 'zz')).toBe('ok');
});

test.runIf(isAtLeast('9.2'))('a script goes on past a missing library', async () => {
  await usual.sql(`CREATE LIBRARY shop_eu.helpers LANGUAGE JAVASCRIPT AS $$ export function f() {} $$;
    CREATE USER ab, zy; GRANT EXECUTE ON LIBRARY shop_eu.helpers TO ab; GRANT SELECT ON shop_eu.t TO zy`);
  const script = await exported(usual, 'sql', 'ab@%', 'zy@%');
  expect(await replay(cloud, script)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('no library shop_eu.helpers'),
  });
  expect(await reads(cloud, 'zy')).toBe('ok');
  expect(await cloud.notices({ kind: 'import', text: await exported(usual, 'json', 'ab@%') })).toContain(
    'There is no library',
  );

  await usual.sql('DROP USER ab, zy');
  await replay(usual, script);
  expect(String(await usual.grants(name('ab')))).toContain('ON LIBRARY');
});
