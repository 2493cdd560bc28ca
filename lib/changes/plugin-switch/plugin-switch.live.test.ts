import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { liveMysql, name } from '@/e2e/support/live';
import { isOpen } from '@/e2e/support/temporary';
import { isAtLeast } from '@/e2e/support/version';
import { readWorklist } from './inspect';
import { passwordsCsv } from './passwords-csv';

const NATIVE = 'mysql_native_password';
const NEW = 'caching_sha2_password';
const hasNative = !isAtLeast('9.0');
const mysql = liveMysql(hasNative ? ['--loose-mysql-native-password=ON'] : []);

const PASSWORD = 'old-Secret-1';
const TLS = { ssl: { rejectUnauthorized: false } };
const switching = (...users) => ({ kind: 'plugin.switch' as const, users });
const keep = (user, password = PASSWORD, byHost = []) => ({ user, method: 'keep', password, byHost });
const codes = async (intent, as = undefined) => (await mysql.preview(intent, as)).notices.map(({ code }) => code);
const plugins = async (user) =>
  (await mysql.sql('SELECT plugin FROM mysql.user WHERE User = ? ORDER BY Host', [user])).map(({ plugin }) => plugin);

/** MySQL 9 cannot make such an account, but inherits them. */
async function create(user, host = '%', password = PASSWORD, options = '') {
  if (hasNative) return mysql.sql(`CREATE USER ?@? IDENTIFIED WITH ${NATIVE} BY ? ${options}`, [user, host, password]);
  return mysql.sql(
    `CREATE USER ?@? IDENTIFIED BY 'x' ${options};
    UPDATE mysql.user SET plugin = '${NATIVE}', authentication_string = IF(? = '', '', ?) WHERE User = ? AND Host = ?; FLUSH PRIVILEGES`,
    [user, host, password, nativeHash(password), user, host],
  );
}

function nativeHash(password) {
  const sha1 = (data) => createHash('sha1').update(data).digest();
  return `*${sha1(sha1(password)).toString('hex').toUpperCase()}`;
}

test('a kept password is checked for each host, and hosts with another plugin stay as they are', async () => {
  await create('app');
  await create('app', '127.0.0.2', 'öther-Secret\\2');
  await mysql.sql("CREATE USER app@'127.0.0.3' IDENTIFIED WITH caching_sha2_password BY 'third-Secret'");
  expect(await mysql.problems(switching(keep('app')))).toBe('This is not the present password of app@127.0.0.2.');
  expect(await mysql.problems(switching(keep('app', '')))).toContain('Enter the present password of app@%.');
  expect(await mysql.problems(switching(keep('nobody')))).toBe('Not on this server: nobody.');
  const worklist = await mysql.inspect(readWorklist);
  expect(worklist.rows).toMatchObject([{ user: 'app', hashesDiffer: true, otherHosts: ['127.0.0.3'] }]);
  expect(JSON.stringify(worklist)).not.toMatch(/[0-9A-F]{40}/);

  const intent = switching(keep('app', PASSWORD, [{ host: '127.0.0.2', password: 'öther-Secret\\2' }]));
  expect(JSON.stringify(await mysql.preview(intent))).not.toMatch(/Secret|stops working/);
  await mysql.apply(intent);
  expect(await plugins('app')).toEqual([NEW, NEW, NEW]);
  expect(await mysql.tryAs('app', PASSWORD)).toBe('ok');
  expect(await mysql.tryAs('app', 'öther-Secret\\2', 'DO 1', { ...mysql.from('127.0.0.2'), ...TLS })).toBe('ok');
  expect(await mysql.tryAs('app', 'third-Secret', 'DO 1', mysql.from('127.0.0.3'))).toBe('ok');
  expect(await mysql.statements(intent)).toEqual([]);
});

test('a hundred users get a password each, the same on all their hosts', async () => {
  const users = Array.from({ length: 100 }, (_, index) => `many${index}`);
  const accounts = [...users.map((user) => `${user}@'%'`), "many0@'127.0.0.2'"];
  await mysql.sql(`CREATE USER ${accounts.map((account) => `${account} IDENTIFIED WITH sha256_password`)}`);
  const { passwords } = await mysql.apply(switching(...users.map((user) => ({ user, method: 'random' }))));
  expect(passwords).toHaveLength(101);
  expect(new Set(passwords.map(({ password }) => password)).size).toBe(100);
  expect(await mysql.tryAs('many0', passwords[0].password, 'DO 1', mysql.from('127.0.0.2'))).toBe('ok');
  expect(passwordsCsv(passwords)).toContain(`"many0","%","${passwords[0].password}","no"\r\n`);
});

test('expiring leaves no way in without a password, and what was expired or a role stays so', async () => {
  await create('person');
  await create('stale', '%', PASSWORD, 'PASSWORD EXPIRE');
  await create('old_role', '%', '', 'PASSWORD EXPIRE ACCOUNT LOCK');
  const expire = (user) => ({ user, method: 'expire' });
  const { passwords } = await mysql.apply(switching(expire('person'), keep('stale'), expire('old_role')));
  expect(passwords).toMatchObject([{ ...name('person'), expired: true }]);
  expect(passwordsCsv(passwords)).toContain(`"${passwords[0].password}","yes"\r\n`);

  const run = (user, password, statement) =>
    mysql.client('mysql', [`-u${user}`, `--password=${password}`, '--connect-expired-password', '-e', statement]);
  for (const password of ['', PASSWORD]) expect((await run('person', password, 'DO 1')).stderr).toContain('1045');
  expect((await run('person', passwords[0].password, 'DO 1')).stderr).toContain('1820');
  await run('person', passwords[0].password, "SET PASSWORD = 'own-Secret'");
  expect(await mysql.tryAs('person', 'own-Secret')).toBe('ok');
  expect((await run('stale', PASSWORD, 'DO 1')).stderr).toContain('1820');
  expect(await mysql.definition(name('old_role'))).toMatch(
    /caching_sha2_password' REQUIRE NONE PASSWORD EXPIRE ACCOUNT LOCK/,
  );
});

test.each(['s', PASSWORD, 'ö-Secret'.repeat(9)])('the sha256_password %s is checked too', async (password) => {
  await mysql.sql('DROP USER IF EXISTS sha; CREATE USER sha IDENTIFIED WITH sha256_password BY ?', [password]);
  expect(await mysql.problems(switching(keep('sha', `${password} `)))).toContain('not the present password');
  await mysql.apply(switching(keep('sha', password)));
  expect(await mysql.tryAs('sha', password)).toBe('ok');
});

test('the preview says that a kept password will expire later than it would have', async () => {
  await create('aging', '%', PASSWORD, 'PASSWORD EXPIRE INTERVAL 30 DAY');
  await create('ageless');
  const { notices } = await mysql.preview(switching(keep('aging'), keep('ageless')));
  expect(notices.find(({ code }) => code === 'password-lifetime-restarted')?.items).toEqual(['aging@%']);
});

test('ending connections spares those whose password is kept', async () => {
  const users = ['kept', 'kept_expired', 'replaced'];
  const open = [];
  for (const user of users) {
    await mysql.sql('CREATE USER ? IDENTIFIED WITH sha256_password BY ?', [user, PASSWORD]);
    open.push(await mysql.connect(user, PASSWORD, TLS));
  }
  await mysql.sql('ALTER USER kept_expired PASSWORD EXPIRE');
  const keeping = [keep('kept'), keep('kept_expired')];
  expect(await codes(switching(...keeping))).not.toContain('connections-left-behind');
  await mysql.apply({ ...switching(...keeping, { user: 'replaced', method: 'random' }), endConnections: true });
  expect(await Promise.all(open.map(isOpen))).toEqual([true, true, false]);
});

test('an unchecked or empty password is a risk to acknowledge', async () => {
  await mysql.sql(`CREATE USER odd IDENTIFIED WITH sha256_password;
    UPDATE mysql.user SET authentication_string = '$5$odd' WHERE User = 'odd'`);
  await create('open', '%', '');
  const intent = switching(keep('odd'), keep('open', ''));
  expect(await codes(intent)).toEqual(expect.arrayContaining(['kept-password-unchecked', 'no-password']));
  await mysql.apply(intent);
  expect([await mysql.tryAs('odd', PASSWORD), await mysql.tryAs('open', '')]).toEqual(['ok', 'ok']);
});

test.runIf(!hasNative)('undo does not go back to a plugin that is not loaded', async () => {
  await create('stranded');
  const { undoId, steps } = await mysql.apply(switching(keep('stranded')));
  expect(steps[0].irreversible).toContain('not loaded');
  expect(await mysql.statements({ kind: 'history.undo', id: undoId })).toEqual([]);
  expect(await mysql.tryAs('stranded', PASSWORD)).toBe('ok');
});

test('a user whom validate_password refuses does not cost the others their passwords', async () => {
  await create('weak', '%', 'weak');
  await create('first');
  await create('accented', '%', 'é');
  await create('last');
  await mysql.sql("INSTALL COMPONENT 'file://component_validate_password'");
  try {
    expect(await mysql.problems(switching(keep('weak', 'weak')))).toContain('validate_password does not let');
    const random = (user) => ({ user, method: 'random' });
    const outcome = await mysql.attempt(switching(random('first'), keep('accented', 'é'), random('last')));
    expect(outcome.steps.map(({ state }) => state)).toEqual(['done', 'failed', 'done']);
    expect(outcome.problems).toMatchObject([{ path: 'users.1.password' }]);
    expect(outcome.passwords).toHaveLength(2);
    for (const { user, password } of outcome.passwords) expect(await mysql.tryAs(user, password)).toBe('ok');
  } finally {
    await mysql.sql("UNINSTALL COMPONENT 'file://component_validate_password'");
  }
});

describe.runIf(hasNative)('while the plugin is loaded', () => {
  test('the client that the preview names is refused on a cold cache, and undo lets it in again', async () => {
    await create('plain');
    await create('secure');
    const before = await mysql.definition(name('plain'));
    const open = [
      await mysql.connect('plain', PASSWORD, mysql.from('127.0.0.2')),
      await mysql.connect('secure', PASSWORD, TLS),
      await mysql.connect('secure', PASSWORD, { socketPath: mysql.server.socketPath }),
    ];
    const intent = switching(keep('plain'), keep('secure'));
    const { notices } = await mysql.preview(intent);
    expect(notices.find(({ code }) => code === 'clients-without-tls').items).toEqual([
      'plain from 127.0.0.2: 1 connection',
    ]);

    const { undoId } = await mysql.apply(intent);
    for (const connection of open) await connection.query('DO 1');
    const stock = (...options) =>
      mysql.client('mysql', ['-uplain', `-p${PASSWORD}`, '--ssl-mode=DISABLED', ...options, '-e', 'DO 1']);
    expect((await stock()).stderr).toContain('requires secure connection');
    expect((await stock('--get-server-public-key')).status).toBe(0);
    expect((await stock()).status).toBe(0);
    await mysql.sql('FLUSH PRIVILEGES');
    expect((await stock()).stderr).toContain('requires secure connection');

    await mysql.attempt({ kind: 'history.undo', id: undoId });
    expect(await mysql.definition(name('plain'))).toBe(before);
    expect((await stock()).status).toBe(0);
    for (const connection of open) await connection.end();
  });

  test('password history does not stand in the way, and a secondary password ends', async () => {
    await create('dual_pw', '%', 'earlier-Secret', 'PASSWORD HISTORY 5 PASSWORD REUSE INTERVAL 30 DAY');
    await mysql.sql('ALTER USER dual_pw IDENTIFIED BY ? RETAIN CURRENT PASSWORD', [PASSWORD]);
    expect(await mysql.problems(switching(keep('dual_pw', 'earlier-Secret')))).toContain('the secondary password');
    const intent = switching(keep('dual_pw'));
    expect(await codes(intent)).toEqual(expect.arrayContaining(['second-password-lost', 'password-history-cleared']));
    await mysql.apply(intent);
    expect([await mysql.tryAs('dual_pw', PASSWORD), await mysql.tryAs('dual_pw', 'earlier-Secret')]).toEqual([
      'ok',
      1045,
    ]);
    await mysql.sql("ALTER USER dual_pw IDENTIFIED BY 'earlier-Secret'");
  });

  test('operators can keep their own password, and cannot expire it', async () => {
    await create('own', '%', PASSWORD, 'PASSWORD REQUIRE CURRENT');
    await mysql.sql('GRANT CREATE USER ON *.* TO own; GRANT SELECT ON mysql.* TO own');
    const own = { user: 'own', password: PASSWORD };
    expect(await mysql.problems(switching({ user: 'own', method: 'expire' }), own)).toContain('You are signed in as');
    expect(await mysql.notices(switching(keep('own')), own)).toContain('because you lack PROCESS');
    await mysql.apply(switching(keep('own')), own);
    expect(await mysql.tryAs('own', PASSWORD)).toBe('ok');
  });

  test('a replication account and a proxy user get their warnings', async () => {
    await create('repl');
    await create('proxy_user');
    await mysql.sql(`GRANT REPLICATION SLAVE ON *.* TO repl; CREATE USER proxied; GRANT PROXY ON proxied TO proxy_user;
      SET GLOBAL check_proxy_users = ON, GLOBAL mysql_native_password_proxy_users = ON`);
    const signedInAs = async () =>
      (await mysql.client('mysql', ['-uproxy_user', `-p${PASSWORD}`, '-Ne', 'SELECT CURRENT_USER()'])).stdout.trim();
    const intent = switching(keep('repl'), keep('proxy_user'));
    expect(await codes(intent)).toEqual(expect.arrayContaining(['replication-account-may-be-used', 'proxying-lost']));
    expect(await signedInAs()).toBe('proxied@%');
    await mysql.apply(intent);
    expect(await signedInAs()).toBe('proxy_user@%');
  });
});

test('the CSV escapes a name, and never alters a password', () => {
  expect(passwordsCsv([{ user: '=a"', host: '%', password: 'a=1' }])).toContain(`"'=a""","%","a=1"`);
  expect(passwordsCsv([{ user: 'a', host: '%', password: '=1+1' }])).toBeUndefined();
});
