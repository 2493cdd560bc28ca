import { expect, test } from 'vitest';
import { creating, liveMysql, name } from '@/e2e/support/live';
import { applyChange } from '@/lib/changes/intents/apply';
import { readAccounts } from './inspect';
import { listAccounts } from './inspect-list';
import { accountQuery } from './model';

const mysql = liveMysql();
const as = (user) => ({ user, password: 'pw' });
const alter = (user, settings, seen = {}) => ({ kind: 'account.alter', account: name(user), settings, seen });
const newPassword = (user, password, options = {}) => ({
  kind: 'account.password',
  account: name(user),
  authentication: { method: 'password', password },
  ...options,
});
const list = (query, operator = undefined) =>
  mysql.inspect(({ db }) => listAccounts(db, accountQuery.parse(query)), operator);
const users = async (query) => (await list(query)).rows.map(({ user }) => user);

test('an operator whose rights come from a role can use them', async () => {
  await mysql.sql(
    "CREATE ROLE keyring; GRANT SELECT, CREATE USER ON *.* TO keyring; CREATE USER owl IDENTIFIED BY 'pw' DEFAULT ROLE keyring",
  );
  await mysql.apply(creating('owlet'), as('owl'));
  expect(await mysql.tryAs('owlet', 'first-Secret-1')).toBe('ok');
  expect(await mysql.problems(alter('root', { locked: true }), as('owl'))).toMatch(/Not on this server/);
  expect(await mysql.problems({ kind: 'account.drop', accounts: [name('root', 'localhost')] }, as('owl'))).toMatch(
    /SYSTEM_USER/,
  );
});

test('an operator with CREATE USER alone lists names and manages accounts; one with nothing is told what is missing', async () => {
  await mysql.sql("CREATE USER clerk IDENTIFIED BY 'pw', nobody IDENTIFIED BY 'pw'; GRANT CREATE USER ON *.* TO clerk");
  await mysql.apply(creating('filed'), as('clerk'));
  expect(await list({ q: 'FILED' }, as('clerk'))).toMatchObject({ detailed: false, rows: [name('filed')] });
  await mysql.apply({ kind: 'account.state', action: 'lock', accounts: [name('filed')] }, as('clerk'));
  expect(await mysql.tryAs('filed', 'first-Secret-1')).toBe(3118);
  expect(await mysql.problems(creating('other'), as('nobody'))).toMatch(/CREATE USER/);
  await mysql.apply(newPassword('nobody', 'own-Secret', { currentPassword: 'pw' }), as('nobody'));
  expect(await mysql.tryAs('nobody', 'own-Secret')).toBe('ok');
});

test('an edit sends only its clause, and the TLS rule whole', async () => {
  await mysql.sql(
    "CREATE USER veery IDENTIFIED BY 'pw' REQUIRE ISSUER '/CN=ca' AND SUBJECT '/CN=app' WITH MAX_USER_CONNECTIONS 3",
  );
  const tls = { mode: 'SPECIFIED', issuer: '/CN=ca', subject: '/CN=app2', cipher: '' };
  expect(await mysql.statements(alter('veery', { tls, maxUserConnections: 3 }))).toEqual([
    "ALTER USER 'veery'@'%' REQUIRE ISSUER '/CN=ca' AND SUBJECT '/CN=app2'",
  ]);
});

test('a new password keeps the plugin, and an empty one does not expire the account', async () => {
  await mysql.sql("CREATE USER jay IDENTIFIED WITH sha256_password BY 'pw'");
  await mysql.apply(newPassword('jay', 'new-Secret'));
  expect(await mysql.definition(name('jay'))).toMatch(/sha256_password/);
  const empty = {
    kind: 'account.password',
    account: name('jay'),
    authentication: { method: 'none', plugin: 'caching_sha2_password' },
  };
  expect(await mysql.notices(empty)).toMatch(/No password/);
  await mysql.apply(empty);
  expect(await mysql.tryAs('jay', '')).toBe('ok');
});

test('a rename keeps everything, and lists what it leaves behind', async () => {
  await mysql.sql(`CREATE ROLE crew; CREATE USER avocet IDENTIFIED BY 'pw' DEFAULT ROLE crew WITH MAX_USER_CONNECTIONS 4;
    GRANT SELECT ON depot.* TO avocet; CREATE USER front; GRANT PROXY ON avocet TO front`);
  const before = [await mysql.definition(name('avocet')), ...(await mysql.grants(name('avocet')))];
  const rename = { kind: 'account.rename', account: name('avocet'), to: name('stilt') };
  expect(await mysql.notices(rename)).toMatch(/PROXY[^]*front@%/);
  await mysql.apply(rename);
  expect([await mysql.definition(name('stilt')), ...(await mysql.grants(name('stilt')))]).toEqual(
    before.map((line) => line.replace('avocet', 'stilt')),
  );
  expect(await mysql.problems({ ...rename, account: name('crew'), to: name('crew2') })).toMatch(/cannot rename a role/);
});

test('a drop lists defined objects and connections, and says when it cannot see them', async () => {
  await mysql.sql(`CREATE DATABASE ledger; USE ledger; CREATE TABLE t (a INT); CREATE USER author IDENTIFIED BY 'pw', janitor IDENTIFIED BY 'pw';
    GRANT CREATE USER ON *.* TO janitor; CREATE DEFINER = author VIEW v AS SELECT 1 AS a; CREATE DEFINER = author PROCEDURE p () DO 1;
    CREATE DEFINER = author TRIGGER g BEFORE INSERT ON t FOR EACH ROW DO 1; CREATE DEFINER = author EVENT e ON SCHEDULE EVERY 1 DAY DISABLE DO DO 1`);
  const connection = await mysql.connect('author', 'pw');
  const drop = { kind: 'account.drop', accounts: [name('author')] };
  expect(await mysql.notices(drop)).toMatch(
    /event ledger.e\nprocedure ledger.p\ntrigger ledger.g\nview ledger.v\n[^]*1 open connection/,
  );
  await connection.end();
  expect(await mysql.notices(drop, as('janitor'))).toMatch(/that you cannot see/);
  expect((await mysql.attempt(drop, as('janitor'))).steps[0].error).toMatch(/definer/);
  expect((await mysql.apply(drop)).steps[0].warnings.join()).toMatch(/4005/);
});

test('the operator’s own account and the server’s are guarded', async () => {
  for (const account of [await mysql.inspect(async ({ operator }) => operator.name), name('mysql.sys', 'localhost')]) {
    const intents = [
      { kind: 'account.drop', accounts: [account] },
      { kind: 'account.state', action: 'expire', accounts: [account] },
      { kind: 'account.rename', account, to: name('moved') },
    ];
    for (const intent of intents) expect(await mysql.problems(intent)).toMatch(/signed in as|The server depends on/);
  }
});

test('what the server would alter is refused at its field', async () => {
  const paths = async (intent) => (await mysql.preview(intent)).problems.map(({ path }) => path);
  expect(await paths(creating('a', { passwordHistory: 70000, maxQueriesPerHour: 99999999999 }))).toEqual([
    'settings.maxQueriesPerHour',
    'settings.passwordHistory',
  ]);
  expect(await paths(creating('a', { attributes: '{"a":null}' }))).toEqual(['settings.attributes']);
  for (const user of ['duck🦆', 'pad ', 'x'.repeat(33), ''])
    expect(await paths(creating(user))).toEqual(['accounts.0.user']);
  expect(await paths(creating('a', {}, { password: '' }))).toEqual(['accounts.0.authentication.password']);
  expect(await paths(creating('a', {}, { plugin: 'not_loaded' }))).toEqual(['accounts.0.authentication.plugin']);
});

test('an odd host that exists can still be listed and edited', async () => {
  await mysql.sql("CREATE USER netc@'10.0.0.0/99'");
  await mysql.apply({ kind: 'account.alter', account: name('netc', '10.0.0.0/99'), settings: { comment: 'Odd mask' } });
  expect(await users({ q: 'odd MASK' })).toEqual(['netc']);
});

test('several accounts are created together or not at all, and IF NOT EXISTS shows its warning', async () => {
  const good = creating('pair1').accounts[0];
  const bad = creating('pair2', {}, { method: 'hash', hash: 'not a hash' }).accounts[0];
  const outcome = await mysql.attempt({ kind: 'account.create', accounts: [good, bad] });
  expect(outcome).toMatchObject({ status: 'failed', problems: [{ path: 'accounts.1.authentication.hash' }] });
  expect(await users({ q: 'pair' })).toEqual([]);
  await mysql.apply(creating('pair1'));
  const again = {
    kind: 'account.create',
    ifNotExists: true,
    accounts: [good, { ...good, user: 'pair2' }],
    settings: { passwordExpired: true, passwordLifetime: 5 },
  };
  expect((await mysql.apply(again)).steps[0].warnings.join()).toMatch(/'pair1'@'%' already exists/);
  expect(await mysql.definition(name('pair1'))).toMatch(/PASSWORD EXPIRE DEFAULT/);
});

test('a secondary password is shown, survives a change unless discarded, and never leaves the server', async () => {
  await mysql.sql("CREATE USER grebe IDENTIFIED BY 'pw'");
  await mysql.apply(newPassword('grebe', 'pw2', { retainCurrent: true }));
  expect([await mysql.tryAs('grebe', 'pw'), await mysql.tryAs('grebe', 'pw2')]).toEqual(['ok', 'ok']);
  const page = await list({ q: 'grebe' });
  expect(page.rows[0].hasSecondPassword).toBe(true);
  expect(JSON.stringify(page)).not.toContain('$A$');
  expect(await mysql.notices(newPassword('grebe', 'pw3'))).toMatch(/secondary password keeps working/);
  await mysql.apply(newPassword('grebe', 'pw3', { discardOld: true }));
  expect([await mysql.tryAs('grebe', 'pw'), await mysql.tryAs('grebe', 'pw3')]).toEqual([1045, 'ok']);
});

test('multi-factor authentication are shown and left intact', async () => {
  await mysql.sql(
    "INSTALL PLUGIN auth_socket SONAME 'auth_socket.so'; CREATE USER loon IDENTIFIED BY 'pw' AND IDENTIFIED WITH auth_socket",
  );
  await mysql.apply(alter('loon', { comment: 'x', failedLoginAttempts: 3, lockDays: 1 }));
  await mysql.apply(newPassword('loon', 'new-Secret'));
  expect((await mysql.inspect(({ db }) => readAccounts(db))).get('loon@%').factors).toEqual(['auth_socket']);
  expect(await mysql.problems(creating('clear', {}, { plugin: 'auth_socket' }))).toMatch(
    /does not check a stored password/,
  );
});

test('a plan that is no longer the one previewed does not run', async () => {
  await mysql.sql('CREATE USER shared WITH MAX_USER_CONNECTIONS 1');
  const intent = alter('shared', { maxUserConnections: 5 }, { maxUserConnections: 1 });
  const { fingerprint } = await mysql.preview(intent);
  await mysql.sql('ALTER USER shared WITH MAX_USER_CONNECTIONS 2');
  const result = await applyChange(mysql.target(), mysql.history, intent, { fingerprint });
  expect([result.ran, result.preview.notices[0].text]).toEqual([false, expect.stringMatching(/Someone else/)]);
  expect(await mysql.definition(name('shared'))).toMatch(/MAX_USER_CONNECTIONS 2/);
});

test('the list filters, sorts and pages', async () => {
  const names = Array.from({ length: 60 }, (_, index) => `bulk_${String(index).padStart(2, '0')}`);
  await mysql.sql(
    `CREATE USER ${[...names, 'bulkX'].map((user) => `${user} IDENTIFIED WITH caching_sha2_password`)}; ALTER USER bulk_07 ACCOUNT LOCK; ALTER USER bulk_08 IDENTIFIED WITH sha256_password BY 'x' PASSWORD EXPIRE`,
  );
  expect(await users({ q: 'bulk_', page: 2 })).toEqual(names.slice(50));
  expect((await users({ q: 'bulk_', order: 'desc' }))[0]).toBe('bulk_59');
  expect(await users({ q: 'bulk', state: 'locked' })).toEqual(['bulk_07']);
  expect(await users({ q: 'bulk', state: 'expired' })).toEqual(['bulk_08']);
  expect(await users({ q: 'bulk', plugin: 'sha256_password' })).toEqual(['bulk_08']);
  expect((await list({ q: 'bulk', state: 'no-password' })).total).toBe(60);
  expect(await users({ show: 'system', q: 'mysql' })).toEqual(['mysql.infoschema', 'mysql.session', 'mysql.sys']);
  expect(await users({ q: "🦆'\\" })).toEqual([]);
});

test('browsing a read-only server writes nothing, and changes are refused with the reason', async () => {
  await mysql.sql('SET GLOBAL super_read_only = ON');
  const logs = await mysql.sql('SHOW BINARY LOGS');
  await list({});
  expect(await mysql.problems(creating('noddy'))).toMatch(/read-only/);
  expect(await mysql.sql('SHOW BINARY LOGS')).toEqual(logs);
  await mysql.sql('SET GLOBAL read_only = OFF');
});

test('a validate_password refusal lands on the password that caused it', async () => {
  await mysql.sql("INSTALL COMPONENT 'file://component_validate_password'");
  const accounts = [creating('strong').accounts[0], creating('weak', {}, { password: 'short' }).accounts[0]];
  const { problems } = await mysql.attempt({ kind: 'account.create', accounts });
  expect(problems).toEqual([
    { path: 'accounts.1.authentication.password', message: expect.stringMatching(/at least 8 characters/) },
  ]);
});
