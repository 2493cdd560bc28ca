import { beforeAll, describe, expect, test } from 'vitest';
import { creating, liveMysql, name } from '@/e2e/support/live';
import { listAccounts } from '@/lib/identity/accounts/inspect-list';
import { accountQuery } from '@/lib/identity/accounts/model';
import { listAccess } from '@/lib/reports/audit/inspect-holders';
import { readFindings } from '@/lib/reports/findings/inspect';
import { accountKey } from '@/lib/base/mysql/names/account';
import { isAtLeast } from '@/e2e/support/version';

const mysql = liveMysql(['--lower-case-table-names=1', '--skip-name-resolve'], false);
beforeAll(() =>
  mysql.sql(`CREATE USER root@'127.0.0.1'; GRANT ALL ON *.* TO root@'127.0.0.1' WITH GRANT OPTION;
    CREATE DATABASE app; CREATE TABLE app.t (a INT)`),
);

const edit = (statements) => mysql.sql(`${statements}; FLUSH PRIVILEGES`);
const reads = async (user) => (await mysql.tryAs(user, '', 'SELECT a FROM app.t')) === 'ok';
const can = async (account) => (await mysql.cli(['can', account, 'SELECT', 'app.t.a'])).status === 0;
const whoCan = async () => {
  const { rows } = await mysql.inspect((context) => listAccess(context, { database: 'app' }));
  return rows.filter(({ barred }) => !barred).map(({ account }) => accountKey(account));
};

async function findingsOf(user) {
  const { groups } = await mysql.inspect(readFindings);
  const kinds = /leftover|cannot-sign-in|unloaded/;
  return groups
    .flatMap(({ findings }) => findings)
    .filter(({ kind, subject }) => kinds.test(kind) && subject.user === user);
}

const orphan = (user) => `DELETE FROM mysql.user WHERE User = '${user}' AND Host = '%'`;

describe.each([
  ['a row for everyone', '', "INSERT INTO mysql.db (Host, Db, User, Select_priv) VALUES ('%', 'app', '', 'Y')", true],
  [
    'a row without a host',
    'kite',
    "INSERT INTO mysql.db (Host, Db, User, Select_priv) VALUES ('', 'app', 'kite', 'Y')",
    true,
  ],
  [
    'a database grant of a deleted namesake',
    'kite',
    `CREATE USER kite; GRANT ALL ON app.* TO kite; ${orphan('kite')}`,
    true,
  ],
  [
    'a table grant of a deleted namesake',
    'kite',
    `CREATE USER kite; GRANT SELECT ON app.t TO kite; ${orphan('kite')}`,
    true,
  ],
  [
    'a dynamic privilege of a deleted account',
    'ghost',
    `CREATE USER ghost; GRANT BACKUP_ADMIN ON *.* TO ghost; ${orphan('ghost')}`,
    false,
  ],
  [
    'a role of a deleted account',
    'ghost',
    `CREATE ROLE IF NOT EXISTS kept; CREATE USER ghost DEFAULT ROLE kept; ${orphan('ghost')}`,
    false,
  ],
  [
    'a deleted role',
    'gone',
    `CREATE ROLE gone; GRANT SELECT ON app.* TO gone; GRANT gone TO kite@'127.0.0.1'; SET DEFAULT ROLE gone TO kite@'127.0.0.1'; ${orphan('gone')}`,
    false,
  ],
  [
    'a column row without its table row',
    'kite',
    "GRANT SELECT (a) ON app.t TO kite@'127.0.0.1'; DELETE FROM mysql.tables_priv WHERE User = 'kite'",
    false,
  ],
  [
    'a row without a database',
    'kite',
    "INSERT INTO mysql.db (Host, Db, User, Select_priv) VALUES ('127.0.0.1', '', 'kite', 'Y')",
    false,
  ],
])('%s', (_, user, statements, isInEffect) => {
  test('is answered as the server applies it, exported, found and removed', async () => {
    await edit(`DROP USER IF EXISTS kite@'127.0.0.1'; CREATE USER kite@'127.0.0.1'; ${statements}`);
    const answers = async () => [
      await reads('kite'),
      await can('kite@127.0.0.1'),
      (await whoCan()).includes('kite@127.0.0.1'),
    ];
    expect(await answers()).toEqual([isInEffect, isInEffect, isInEffect]);
    const { stdout } = await mysql.cli(['export', '--format', 'json']);
    expect(JSON.parse(stdout).notCarried.join()).toContain(`Leftover rows of ${user || "''"}@`);
    expect(await mysql.statements({ kind: 'import', text: stdout })).toEqual([]);

    const [finding] = await findingsOf(user);
    expect(finding.kind).toBe(isInEffect ? 'leftover-in-effect' : 'leftover');
    await mysql.apply(finding.fix.intent);
    expect([await findingsOf(user), await findingsOf(undefined), await reads('kite')]).toEqual([[], [], false]);
  });
});

test('a name with leftovers is not given to a new account, which would inherit them', async () => {
  await edit(`CREATE USER heir, other; GRANT BACKUP_ADMIN ON *.* TO heir; ${orphan('heir')}`);
  for (const intent of [
    creating('heir'),
    { kind: 'role.create', roles: [name('heir')] },
    { kind: 'account.rename', account: name('other'), to: name('heir') },
    { kind: 'import', text: 'user\nheir' },
  ])
    expect(await mysql.problems(intent)).toContain('Rows of an earlier heir@% are left');
  await mysql.apply({ kind: 'leftovers.remove', account: name('heir') });
  await mysql.apply(creating('heir'));
  expect(await mysql.grants(name('heir'))).toHaveLength(1);
});

test('capitals in a host, or in a name on a lower-case server, are read as MySQL reads them', async () => {
  await edit(`CREATE USER caps, shout@localhost; GRANT SELECT ON app.* TO caps, shout@localhost;
    UPDATE mysql.db SET Db = 'App' WHERE User = 'caps'; UPDATE mysql.user SET Host = 'LOCALHOST' WHERE User = 'shout'`);
  expect([await reads('caps'), await can('caps'), await can('shout@localhost')]).toEqual([true, true, true]);
  await mysql.apply((await findingsOf('caps'))[0].fix.intent);
  const remove = [{ scope: { level: 'database', database: 'app' }, privilege: 'SELECT' }];
  await mysql.apply({ kind: 'grant.change', account: name('caps'), remove });
  expect(await reads('caps')).toBe(false);
});

const ABSENT_PLUGIN = isAtLeast('8.4') ? 'mysql_native_password' : 'authentication_pam';
const NOT_LOADED = `plugin = '${ABSENT_PLUGIN}', authentication_string = CONCAT('*', REPEAT('AB', 20))`;

test.each([
  ['plugin', '%', NOT_LOADED],
  ['ignored', '%', "plugin = ''"],
  ['ignored', '%', "authentication_string = 'typed-in-clear'"],
  ['host-name', 'appbox', 'max_questions = 0'],
  ['host-name', '%.example.com', 'max_questions = 0'],
  ['host-mask', '127.0.0.1/8', 'max_questions = 0'],
])('the list, `can` and Findings agree on an account barred as %s (%s, %s)', async (barred, host, change) => {
  await edit(
    `CREATE USER legacy@'${host}'; GRANT SELECT ON app.* TO legacy@'${host}'; UPDATE mysql.user SET ${change} WHERE User = 'legacy'`,
  );
  const listed = async (state) =>
    (await mysql.inspect(({ db }) => listAccounts(db, accountQuery.parse({ q: 'legacy', state })))).rows;
  expect([await reads('legacy'), await can(`legacy@${host}`), await listed('active')]).toEqual([false, false, []]);
  expect(await listed('barred')).toMatchObject([{ barred }]);
  expect(await findingsOf('legacy')).toMatchObject([{ kind: 'cannot-sign-in', fix: {} }]);

  const { stdout: input } = await mysql.cli(['export', '--with-hashes', '--account', `legacy@${host}`]);
  expect(await mysql.client('mysql', ['-uroot'], { input })).toMatchObject({ status: 0 });
  const { undoId: id } = await mysql.apply({ kind: 'account.drop', accounts: [name('legacy', host)] });
  await mysql.apply({ kind: 'history.undo', id });
  expect((await mysql.grants(name('legacy', host)))[1]).toContain('`app`');
  await mysql.sql(`DROP USER legacy@'${host}'`);
});

test('an account whose plugin is not loaded is left out of a bulk lock, and its fix lets it sign in', async () => {
  await edit(`CREATE USER stuck, fine; CREATE ROLE stuck_role; UPDATE mysql.user SET ${NOT_LOADED} WHERE User = 'stuck';
    UPDATE mysql.user SET plugin = '${ABSENT_PLUGIN}' WHERE User = 'stuck_role'`);
  const lock = { kind: 'account.state', action: 'lock', accounts: [name('stuck'), name('fine')] };
  expect(await mysql.notices(lock)).toMatch(/^Left out.*\nstuck@%/);
  await mysql.apply(lock);
  expect(await mysql.tryAs('fine', '')).toBe(3118);
  expect(await mysql.problems({ kind: 'account.alter', account: name('stuck'), settings: { comment: 'x' } })).toContain(
    'not loaded',
  );
  const { passwords } = await mysql.apply((await findingsOf('stuck'))[0].fix.intent);
  expect(await mysql.tryAs('stuck', passwords[0].password)).toBe('ok');
  await mysql.apply((await findingsOf('stuck_role'))[0].fix.intent);
  expect(await mysql.definition(name('stuck_role'))).toMatch(
    /caching_sha2_password' REQUIRE NONE PASSWORD EXPIRE ACCOUNT LOCK/,
  );
});

test('a host name draws a warning where names are not resolved, and Cloud SQL’s proxy host is accepted', async () => {
  const from = (host) => ({
    kind: 'account.create',
    accounts: [{ user: 'svc', host, authentication: { method: 'random' } }],
  });
  for (const host of ['appbox', 'db', 'web-%', 'cafe.de'])
    expect(await mysql.notices(from(host)), host).toContain('skip_name_resolve');
  for (const host of ['localhost', '10.%', 'fe80::%', '::ffff:10.0.0.1', 'cloudsqlproxy~%'])
    expect((await mysql.notices(from(host))) + (await mysql.problems(from(host))), host).not.toMatch(
      /skip_name|\bhost\b/,
    );
});

test('an edit that was never loaded is found, and `can` follows the server until it is', async () => {
  await mysql.sql(
    "CREATE USER unloaded; GRANT SELECT ON app.* TO unloaded; DELETE FROM mysql.db WHERE User = 'unloaded'",
  );
  expect([await reads('unloaded'), await can('unloaded')]).toEqual([true, true]);
  const [finding] = await findingsOf(undefined);
  expect(finding.reason).toContain('unloaded@%: SELECT on app.* is still in effect');
  await mysql.apply(finding.fix.intent);
  expect([await reads('unloaded'), await can('unloaded')]).toEqual([false, false]);
});

test('a default role that is gone is found, and removed', async () => {
  await mysql.sql(`CREATE ROLE vanished; CREATE USER bereft DEFAULT ROLE vanished; DELETE FROM mysql.role_edges WHERE TO_USER = 'bereft';
    DELETE FROM mysql.user WHERE User = 'vanished'; FLUSH PRIVILEGES`);
  await mysql.apply((await findingsOf('vanished'))[0].fix.intent);
  expect(await mysql.value("SELECT COUNT(*) FROM mysql.default_roles WHERE USER = 'bereft'")).toBe(0);
});
