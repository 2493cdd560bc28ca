import { writeFileSync } from 'node:fs';
import { generate } from 'selfsigned';
import { expect, test } from 'vitest';
import { startGreeter } from '@/e2e/support/greeter';
import { liveMysql } from '@/e2e/support/live';
import { freePort } from '@/lib/entry/demo/free-port';
import { parseMysqlUrl } from './address';
import { connect } from './connect';
import { renewingDatabase, withDatabase } from './database';

const mysql = liveMysql();

const cipherOf = (url) =>
  withDatabase(parseMysqlUrl(url, 'test'), async (db) => (await db.query("SHOW STATUS LIKE 'Ssl_cipher'"))[0][0].Value);

async function serveCertificateFor(altName) {
  const pems = await generate([{ name: 'commonName', value: 'test' }], {
    algorithm: 'sha256',
    extensions: [{ name: 'subjectAltName', altNames: [altName] }],
  });
  const [cert, key] = [mysql.dataFile('named-cert.pem'), mysql.dataFile('named-key.pem')];
  writeFileSync(cert, pems.cert);
  writeFileSync(key, pems.private);
  await mysql.sql('SET GLOBAL ssl_ca = ?, GLOBAL ssl_cert = ?, GLOBAL ssl_key = ?; ALTER INSTANCE RELOAD TLS', [
    cert,
    cert,
    key,
  ]);
  return cert;
}

test('loopback is encrypted by default, and DISABLED and sockets are not', async () => {
  expect(await cipherOf(mysql.url())).toMatch(/^TLS_/);
  expect(await cipherOf(`${mysql.url()}?ssl-mode=DISABLED`)).toBe('');
  expect(await cipherOf(`mysql://root@localhost?socket=${mysql.server.socketPath}`)).toBe('');
});

test('every unknown user name gets the message for a wrong user or password', async () => {
  // MySQL picks one of three plugins for each unknown name, and only 8.0 has them all loaded.
  for (let attempt = 0; attempt < 30; attempt++) {
    await expect(cipherOf(mysql.url({ user: `mistyped${attempt}`, password: 'pw' }))).rejects.toMatchObject({
      kind: 'signed-out',
      message: expect.stringContaining('MySQL refused this user and password.'),
    });
  }
});

test('each verifying mode checks what it says, and names the setting to change', async () => {
  const ca = `ssl-ca=${mysql.dataFile('ca.pem')}`;
  await expect(cipherOf(`${mysql.url()}?ssl-mode=VERIFY_IDENTITY`)).rejects.toThrow(
    /not signed by a trusted.*In test, set ssl-mode=VERIFY_CA&ssl-ca=/,
  );
  await expect(cipherOf(`${mysql.url()}?ssl-mode=VERIFY_IDENTITY&${ca}`)).rejects.toThrow(
    /not for 127.0.0.1.*VERIFY_CA/,
  );
  expect(await cipherOf(`${mysql.url()}?ssl-mode=VERIFY_CA&${ca}`)).toMatch(/^TLS_/);
});

test('an IP address is verified as itself, not as localhost', async () => {
  const url = (ca) => `${mysql.url()}?ssl-mode=VERIFY_IDENTITY&ssl-ca=${ca}`;
  await expect(cipherOf(url(await serveCertificateFor({ type: 2, value: 'localhost' })))).rejects.toThrow(
    /not for 127.0.0.1/,
  );
  expect(await cipherOf(url(await serveCertificateFor({ type: 7, ip: '127.0.0.1' })))).toMatch(/^TLS_/);
});

test('only PREFERRED falls back when the server has no TLS', async () => {
  await mysql.sql(
    "SET GLOBAL ssl_cert = 'none', GLOBAL ssl_key = 'none'; ALTER INSTANCE RELOAD TLS NO ROLLBACK ON ERROR",
  );
  await expect(cipherOf(mysql.url())).rejects.toThrow(/does not offer TLS.*ssl-mode=DISABLED/);
  expect(await cipherOf(`${mysql.url()}?ssl-mode=PREFERRED`)).toBe('');
});

test('an unreachable server is named', async () => {
  const port = await freePort();
  await expect(cipherOf(`mysql://127.0.0.1:${port}`)).rejects.toThrow(
    `Cannot reach MySQL at 127.0.0.1:${port}: nothing is listening`,
  );
});

test.each([
  ['5.5.5-10.11.6-MariaDB-0+deb12u1', /is MariaDB \(10\.11\.6/],
  ['11.4.2-MariaDB', /is MariaDB/],
  ['5.7.44-log', /is MySQL 5\.7\.44/],
  ['8.0.22', /is MySQL 8\.0\.22. Portcullis needs MySQL 8\.0\.23/],
  ['8.0.4-rc', /needs MySQL 8\.0\.23/],
])('a server that greets as %s is refused before any password is sent', async (version, message) => {
  const greeter = await startGreeter(version);
  for (const mode of ['REQUIRED', 'DISABLED']) {
    await expect(cipherOf(`mysql://u:p@127.0.0.1:${greeter.port}?ssl-mode=${mode}`)).rejects.toThrow(message);
  }
  expect(greeter.received).toEqual([]);
  greeter.stop();
});

test('a second statement is refused', async () => {
  const target = parseMysqlUrl(`${mysql.url()}?ssl-mode=DISABLED`, 'test');
  await expect(withDatabase(target, (db) => db.query('DO 1; DO 2'))).rejects.toMatchObject({ errno: 1064 });
});

test('a connection that is given up rejects all its statements, closes its socket, and is replaced', async () => {
  const db = renewingDatabase(() => connect(mysql.target(), 1000), 60_000);
  const [[{ id }]] = await db.query('SELECT CONNECTION_ID() AS id');
  await mysql.sql("DO GET_LOCK('held', 0)");
  const outcomes = await Promise.allSettled([db.query("DO GET_LOCK('held', 600)"), db.query('DO 1')]);
  const reason = { kind: 'unreachable', message: expect.stringContaining('did not answer') };
  expect(outcomes).toMatchObject([{ reason }, { reason }]);

  await mysql.sql("DO RELEASE_LOCK('held')");
  await expect
    .poll(() => mysql.value('SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE ID = ?', [id]))
    .toBe(0);
  expect((await db.query('SELECT 1 AS one'))[0]).toEqual([{ one: 1 }]);
  db.close();
});
