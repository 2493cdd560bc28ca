import { parseEnv } from 'node:util';
import { createConnection } from 'mysql2/promise';
import { expect, onTestFinished, test } from 'vitest';
import { firewallOf } from '@/e2e/support/firewall';
import { outcomeOf } from '@/e2e/support/gateway';
import { liveMysql, name } from '@/e2e/support/live';
import { runProgram, TestMysql } from '@/e2e/support/test-mysql';
import { clientProgram } from '@/lib/entry/demo/mysql-binaries';
import { parseMysqlUrl } from '@/db/address';
import { connectionSettings } from './connection-settings';

const mysql = liveMysql();
const setUp = (user, database, more = {}) => ({
  kind: 'application.create',
  account: name(user),
  database,
  preset: 'Schema owner',
  ...more,
});

test('one plan makes the account, its database and a recording, and the receipt’s URL reaches just that database', async () => {
  await firewallOf(mysql).install();
  await mysql.sql('CREATE DATABASE myxapp; CREATE TABLE myxapp.t (a INT)');
  const { connectionDetails, passwords, undoId } = await mysql.apply(setUp("my app's", 'my_app', { record: true }));
  const connection = await createConnection(connectionSettings(connectionDetails, passwords[0].password).URL);
  expect([
    await outcomeOf(connection.query('CREATE TABLE t (a INT)')),
    await outcomeOf(connection.query('TABLE myxapp.t')),
  ]).toEqual(['ok', 1142]);
  expect([await firewallOf(mysql).mode("my app's"), connectionDetails.note]).toEqual([
    'RECORDING',
    expect.stringContaining('No gateway is running'),
  ]);
  await connection.end();
  await mysql.apply({ kind: 'history.undo', id: undoId });
  expect([await mysql.tryAs("my app's", passwords[0].password), await mysql.sql('TABLE my_app.t')]).toEqual([1045, []]);
});

/** Sets an application up through this URL, and connects with each setting as it is, on a cold password cache. */
async function connectsAsHandedOut(server, account, url = server.url()) {
  const intent = setUp(account.user, 'handed', { account });
  const { connectionDetails, passwords } = await Object.assign(Object.create(server), {
    target: () => parseMysqlUrl(url, 'test'),
  }).apply(intent);
  const { password } = passwords[0];
  const settings = connectionSettings(connectionDetails, password);
  for (const uri of [settings.URL, parseEnv(settings['.env']).DATABASE_URL]) {
    await server.sql('FLUSH PRIVILEGES');
    const connection = await createConnection(uri);
    expect((await connection.query('SELECT DATABASE() AS used'))[0]).toEqual([{ used: 'handed' }]);
    await connection.end();
  }
  await server.sql('FLUSH PRIVILEGES');
  const client = `"${clientProgram(server.binaries, 'mysql')}" --no-defaults`;
  const command = `${settings['mysql client'].replace(/^mysql/, client)}="$PASSWORD" -Ne 'SELECT DATABASE()'`;
  expect((await runProgram('sh', ['-c', command], { env: { PASSWORD: password } })).stdout).toBe('handed\n');
  return connectionDetails;
}

const onSocket = (server) => `mysql://root@localhost?socket=${server.server.socketPath}`;

test('each setting connects as it is, also from a console on the socket and where TLS is required', async () => {
  await connectsAsHandedOut(mysql, name('plain'));
  await connectsAsHandedOut(mysql, name('named'), mysql.url().replace('127.0.0.1', 'localhost'));
  expect(await connectsAsHandedOut(mysql, name('beside'), onSocket(mysql))).toMatchObject({ port: String(mysql.port) });
  await mysql.sql('SET GLOBAL require_secure_transport = ON');
  onTestFinished(() => mysql.sql('SET GLOBAL require_secure_transport = OFF'));
  await connectsAsHandedOut(mysql, name('secure'));
});

test('each setting connects as it is to a server without TLS, and for an account that matches only the socket', async () => {
  const bare = await new TestMysql().start(['--tls-version=', '--skip-name-resolve']);
  onTestFinished(() => bare.stop());
  expect(await connectsAsHandedOut(bare, name('plain'), onSocket(bare))).toMatchObject({ sslMode: 'DISABLED' });
  expect(await connectsAsHandedOut(bare, name('local', 'localhost'), onSocket(bare))).toMatchObject({
    host: bare.server.socketPath,
  });
});

test('what an operator cannot do is said before anything runs', async () => {
  await mysql.sql(
    "CREATE DATABASE team; CREATE USER junior IDENTIFIED BY 'pw'; GRANT CREATE USER ON *.* TO junior; GRANT SELECT, SHOW VIEW ON team.* TO junior WITH GRANT OPTION",
  );
  const junior = { user: 'junior', password: 'pw' };
  expect(await mysql.problems(setUp('other', 'elsewhere'), junior)).toMatch(/lack CREATE[^]*grant option/);
  expect(await mysql.problems(setUp('junior', 'team'))).toContain('already exists');
  expect(await mysql.problems(setUp('other', 'mysql'))).toContain('own schemas');
  const { passwords } = await mysql.attempt(setUp('viewer', 'team', { preset: 'Read-only' }), junior);
  expect(await mysql.tryAs('viewer', passwords[0].password, 'USE team')).toBe('ok');
});

test('any password survives each format', async () => {
  const password = 'a#b$c%d&e/f?g@h(i)*j!k ;=+';
  const settings = connectionSettings(
    { user: "o'x", database: 'a b', host: '::1', port: '3306', sslMode: 'REQUIRED' },
    password,
  );
  expect(parseEnv(settings['.env'])).toMatchObject({ DB_USERNAME: "o'x", DB_PASSWORD: password });
  expect(decodeURIComponent(new URL(settings.URL).password)).toBe(password);
  expect(new URL(settings.JDBC.slice('jdbc:'.length)).searchParams.get('password')).toBe(password);
  const { stdout } = await runProgram('sh', ['-c', `printf '[%s]' ${settings['mysql client']}`]);
  expect(stdout).toBe("[mysql][--host=::1][--port=3306][--user=o'x][--database=a b][--ssl-mode=REQUIRED][--password]");
});
