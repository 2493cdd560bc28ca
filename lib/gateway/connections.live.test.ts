import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { connect as connectTls } from 'node:tls';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { firewallOf } from '@/e2e/support/firewall';
import { addAccount, GATE, outcomeOf, pastClockDoubt, prepareForGateway, runGateway, TLS } from '@/e2e/support/gateway';
import { liveMysql } from '@/e2e/support/live';
import { framed, handshakeResponse, outcomeIn, rawClient } from '@/e2e/support/raw-client';
import { CAPABILITY } from '@/lib/gateway/protocol/capabilities';
import { generateCertificate } from '@/lib/gateway/protocol/certificate';

const mysql = liveMysql(['--max-allowed-packet=128M']);
const firewall = firewallOf(mysql);
let gateway;
let certificate;

beforeAll(async () => {
  await prepareForGateway(mysql);
  for (const user of ['learner', 'guarded']) await addAccount(mysql, user);
  await mysql.sql('CREATE USER bare, free; GRANT ALL ON app.* TO bare, free; GRANT PROCESS ON *.* TO learner');
  await firewall.group('learn', 'RECORDING', [], ['learner@%']);
  await firewall.group(
    'guard',
    'PROTECTING',
    ['DO ?', 'SELECT @@`character_set_client`', 'SELECT `b` FROM `app` . `t` WHERE `a` = ?'],
    ['guarded@%', 'bare@%'],
  );
  certificate = await generateCertificate();
  gateway = await runGateway(mysql, { certificate });
});
afterAll(() => gateway.stop());

async function withGateway(options, work) {
  const other = await runGateway(mysql, { certificate, ...options });
  await work(other).finally(() => other.stop());
}

describe.each(['ssl-mode=REQUIRED', 'ssl-mode=DISABLED', 'socket'])('with %s towards MySQL', (upstream) => {
  test('full and fast authentication work with and without TLS from the client', () =>
    withGateway(
      { url: `${mysql.url(GATE)}?${upstream === 'socket' ? `socket=${mysql.server.socketPath}` : upstream}` },
      async (other) => {
        for (const plugin of ['caching_sha2_password', 'sha256_password']) {
          for (const [options, flag] of [
            [TLS, '--ssl-mode=REQUIRED'],
            [{}, '--ssl-mode=DISABLED'],
          ]) {
            // A new password empties the server's cache for the account, so the next sign-in is a full one.
            const renew = () =>
              mysql.sql(
                `CREATE USER IF NOT EXISTS auth; ALTER USER auth IDENTIFIED WITH ${plugin} BY 'pw'; GRANT SELECT ON app.* TO auth`,
              );
            await renew();
            expect(
              [
                await other.tryAs('auth', 'DO 1', options, 'wrong'),
                await other.tryAs('auth', 'DO 1', options),
                await other.tryAs('auth', 'DO 1', options),
              ],
              `${plugin} ${flag}`,
            ).toEqual([1045, 'ok', 'ok']);
            await renew();
            expect(
              await other.client('mysql', [
                '-uauth',
                '-ppw',
                flag,
                '--get-server-public-key',
                '-Ne',
                'SELECT CURRENT_USER()',
              ]),
              `${plugin} ${flag}`,
            ).toMatchObject({ stdout: 'auth@%\n' });
          }
        }
      },
    ));
});

test('the configured certificate is the one shown, and MySQL’s is verified as ssl-mode says', async () => {
  const connection = await gateway.connect('learner', { ssl: { ca: certificate.cert[0] } });
  expect(connection.connection.stream.getPeerX509Certificate().fingerprint).toBe(
    new X509Certificate(certificate.cert[0]).fingerprint,
  );
  await connection.end();
  await withGateway(
    { url: `${mysql.url(GATE)}?ssl-mode=VERIFY_CA&ssl-ca=${mysql.dataFile('ca.pem')}` },
    async (other) => expect(await other.tryAs('learner')).toBe('ok'),
  );
  await expect(runGateway(mysql, { certificate, url: `${mysql.url(GATE)}?ssl-mode=VERIFY_IDENTITY` })).rejects.toThrow(
    /TLS to/,
  );
});

test.each([
  ['only P-384', { ecdhCurve: 'secp384r1' }],
  ['P-384 before P-256', { ecdhCurve: 'secp384r1:prime256v1' }],
  ['only an RSA cipher', { ciphers: 'ECDHE-RSA-AES128-GCM-SHA256', maxVersion: 'TLSv1.2' }],
])('a client that has %s signs in with the generated certificate', async (_, settings) => {
  const plain = await rawClient(gateway.port);
  const response = handshakeResponse('bare', CAPABILITY.ssl);
  plain.socket.write(framed(response.subarray(0, 32), 1));
  const secure = connectTls({ socket: plain.socket, rejectUnauthorized: false, ...settings });
  await once(secure, 'secureConnect');
  secure.write(framed(response, 2));
  const [answer] = await once(secure, 'data');
  secure.destroy();
  expect(answer[4]).toBe(0);
});

test('connections to MySQL resume a TLS session as their own accounts, and start afresh when MySQL reloads its certificate', () =>
  withGateway({ url: `${mysql.url(GATE)}?ssl-mode=VERIFY_CA&ssl-ca=${mysql.dataFile('ca.pem')}` }, async (other) => {
    const signIn = async (user, password) => {
      const connection = await other.connect(user, { password });
      const [[row]] = await connection.query(`SELECT CURRENT_USER() AS account, VARIABLE_VALUE AS resumed
        FROM performance_schema.session_status WHERE VARIABLE_NAME = 'Ssl_sessions_reused'`);
      await connection.end();
      return `${row.account} ${row.resumed}`;
    };
    expect([await signIn('free', ''), await signIn('learner', 'pw')]).toEqual(['free@% 0', 'learner@% 1']);
    expect(await other.tryAs('learner', 'DO 1', {}, 'wrong')).toBe(1045);
    await mysql.sql('ALTER INSTANCE RELOAD TLS');
    expect([await signIn('free', ''), await signIn('free', '')]).toEqual(['free@% 0', 'free@% 1']);
  }));

test('the gateway’s own TLS, certificate and system user vouch for no client', async () => {
  await mysql.sql(`INSTALL PLUGIN auth_socket SONAME 'auth_socket.so'; CREATE USER peer@localhost IDENTIFIED WITH auth_socket AS '${userInfo().username}';
    CREATE USER secure IDENTIFIED BY 'pw' REQUIRE SSL; CREATE USER certified IDENTIFIED BY 'pw' REQUIRE X509; GRANT SELECT ON app.* TO secure, certified, peer@localhost`);
  expect([await gateway.tryAs('secure'), await gateway.tryAs('secure', 'DO 1', TLS)]).toEqual([1045, 'ok']);
  await withGateway(
    {
      url: `${mysql.url(GATE)}?ssl-cert=${mysql.dataFile('client-cert.pem')}&ssl-key=${mysql.dataFile('client-key.pem')}`,
    },
    async (other) => expect(await other.tryAs('certified', 'DO 1', TLS)).toBe(1045),
  );
  await withGateway({ url: `${mysql.url(GATE)}?socket=${mysql.server.socketPath}` }, async (other) =>
    expect(await other.tryAs('peer', 'DO 1', TLS)).toBe(1045),
  );
  await mysql.sql('SET GLOBAL require_secure_transport = ON');
  expect([await gateway.tryAs('learner'), await gateway.tryAs('learner', 'DO 1', TLS)]).toEqual([1045, 'ok']);
  await mysql.sql('SET GLOBAL require_secure_transport = OFF');
});

test('a client without TLS signs in with any character set, unless the server requires TLS', async () => {
  const signIn = async (charset) => {
    const flags = ['-ubare', '--ssl-mode=DISABLED', `--default-character-set=${charset}`];
    return (await gateway.client('mysql', [...flags, '-e', 'DO 1'])).stderr;
  };
  for (const charset of ['binary', 'latin1', 'gbk']) expect(await signIn(charset)).toBe('');
  await mysql.sql('SET GLOBAL require_secure_transport = ON');
  const refusal = await signIn('binary').finally(() => mysql.sql('SET GLOBAL require_secure_transport = OFF'));
  expect(refusal).toContain('only encrypted connections');
});

test('a client from another host cannot reach a localhost account, at sign-in or by changing user, unless it is opened', async () => {
  await mysql.sql(
    "CREATE USER local@localhost IDENTIFIED BY 'pw', opened@localhost IDENTIFIED BY 'pw'; GRANT SELECT ON app.* TO local@localhost, opened@localhost",
  );
  expect(await gateway.tryAs('local')).toBe('ok');
  await withGateway({ isLocal: () => false, openLocalAccounts: ['opened@localhost'] }, async (other) => {
    expect([
      await other.tryAs('local'),
      await other.tryAs('root', 'DO 1', {}, ''),
      await other.tryAs('opened'),
      await other.tryAs('learner'),
    ]).toEqual([1045, 1045, 'ok', 'ok']);
    const connection = await other.connect('learner');
    await expect(connection.changeUser({ user: 'local', password: 'pw' })).rejects.toThrow(/--allow-local-account/);
  });
});

test('the account is the one that MySQL authenticated, and follows a change of user', async () => {
  await mysql.sql("CREATE USER ''@'%' IDENTIFIED BY 'pw'; GRANT SELECT ON app.* TO ''@'%'");
  await firewall.call('sp_firewall_group_enlist', 'guard', '@%');
  await expect.poll(() => gateway.tryAs('any_name', 'SELECT 1')).toBe('blocked');
  await mysql.sql("DROP USER ''@'%'");
  const connection = await gateway.connect('learner');
  await connection.changeUser({ user: 'guarded', password: 'pw' });
  expect([await outcomeOf(connection.query('SELECT 1')), await outcomeOf(connection.query('DO 1'))]).toEqual([
    'blocked',
    'ok',
  ]);
  await connection.reset();
  await connection.ping();
  expect(await outcomeOf(connection.query('SELECT 1'))).toBe('blocked');
  await connection.changeUser({ user: 'learner', password: 'pw' });
  expect(await outcomeOf(connection.query('SELECT 1'))).toBe('ok');
  await connection.end();
});

test('prepared statements, several statements and several results', async () => {
  await mysql.sql('CREATE PROCEDURE app.two () BEGIN SELECT 1 AS one; SELECT 2 AS two; END');
  const connection = await gateway.connect('learner', { multipleStatements: true });
  expect((await connection.execute('SELECT a FROM t WHERE a > ? ORDER BY ? LIMIT ?', [1, 1, '5']))[0]).toEqual([
    { a: 2 },
  ]);
  expect((await connection.query('SELECT 1 AS a; DO 1; CALL two()'))[0].filter(Array.isArray)).toEqual([
    [{ a: 1 }],
    [{ one: 1 }],
    [{ two: 2 }],
  ]);
  expect((await connection.execute('CALL two()'))[0]).toHaveLength(3);
  expect(await outcomeOf(connection.query('SELECT 1; SELECT nope; SELECT 3'))).toBe(1054);
  await connection.query('CREATE PROCEDURE three () BEGIN DO 1; DO 2; END');
  await connection.end();
  await expect
    .poll(() => firewall.cached('learn'))
    .toEqual(
      expect.arrayContaining([
        'SELECT `a` FROM `t` WHERE `a` > ? ORDER BY NULL LIMIT ?',
        'CALL `two` ( )',
        'CREATE PROCEDURE `three` ( ) BEGIN DO ? ; DO ? ; END',
      ]),
    );
});

test('a cursor is fetched to its end', async () => {
  const client = await rawClient(gateway.port);
  await client.signIn('free');
  const id = (await client.command('\x16SELECT a FROM app.t')).toString('latin1', 1, 5);
  const skip = async (packets) => {
    for (let left = packets; left > 0; left--) await client.wire.read();
  };
  await skip(2);
  await client.command(`\x17${id}\x01\x01\0\0\0`);
  await skip(2);
  expect((await client.command(`\x1c${id}\x09\0\0\0`))[0]).toBe(0);
  await skip(2);
  expect((await client.command('\x0e'))[0]).toBe(0);
  client.socket.destroy();
});

test.each([0xffffff - 4, 0xffffff - 23, 17_000_000])(
  'a statement and a row of %i bytes pass whole, and a blocked one leaves the connection usable',
  async (size) => {
    const connection = await gateway.connect('learner');
    const [[{ echo }]] = await connection.query(`SELECT '${'x'.repeat(size)}' AS echo`.padEnd(0xffffff - 1));
    expect(echo.length).toBe(size);
    await connection.changeUser({ user: 'guarded', password: 'pw' });
    expect([
      await outcomeOf(connection.query(`SELECT '${echo}'`)),
      await outcomeOf(connection.query(`DO '${echo}'`)),
    ]).toEqual(['blocked', 'ok']);
    await connection.end();
  },
);

test('MySQL waits while a client does not read', async () => {
  const client = await rawClient(gateway.port);
  await client.signIn('free');
  client.socket.pause();
  client.socket.write(
    framed(
      "\x03WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 999) SELECT REPEAT('x', 1000000) FROM n",
    ),
  );
  const sent = () =>
    mysql.value(
      "SELECT VARIABLE_VALUE + 0 FROM performance_schema.status_by_thread JOIN performance_schema.threads USING (THREAD_ID) WHERE PROCESSLIST_USER = 'free' AND VARIABLE_NAME = 'Bytes_sent' ORDER BY 1 DESC",
    );
  let last = 0;
  const hasStalled = async () => {
    const before = last;
    last = await sent();
    return last > 1e6 && last === before;
  };
  await expect.poll(hasStalled, { interval: 300, timeout: 20_000 }).toBe(true);
  expect(last).toBeLessThan(100e6);
  client.socket.destroy();
});

test('mysql, mysqldump and mysqlslap work unchanged, first recorded and then protected', async () => {
  const run = async () => {
    const dump = await gateway.client('mysqldump', [
      '-ulearner',
      '-ppw',
      '--set-gtid-purged=OFF',
      '--skip-dump-date',
      '--no-tablespaces',
      '--loose-skip-masking-policies',
      '--loose-skip-libraries',
      'app',
      't',
    ]);
    const restore = await gateway.client('mysql', ['-ulearner', '-ppw', 'app'], dump.stdout);
    const slap = await gateway.client('mysqlslap', [
      '-ulearner',
      '-ppw',
      '--create-schema=app',
      '--concurrency=4',
      '--number-of-queries=200',
      '--query=SELECT b FROM t WHERE a = 1',
    ]);
    for (const { status, stderr } of [dump, restore, slap])
      expect([status, stderr.replace(/.*\[Warning\].*\n/g, '')]).toEqual([0, '']);
    return dump.stdout;
  };
  const recorded = await run();
  expect(recorded).toContain('INSERT INTO `t` VALUES');
  await firewall.call('sp_set_firewall_group_mode', 'learn', 'PROTECTING');
  await pastClockDoubt();
  await expect.poll(() => gateway.tryAs('learner', 'SELECT 1, a FROM t')).toBe('blocked');
  await expect.poll(() => firewall.cached('learn')).toContain('SELECT `b` FROM `t` WHERE `a` = ?');
  expect(await run()).toBe(recorded);
  expect(
    await mysql.sql(
      "SELECT RULE FROM portcullis_firewall.firewall_events WHERE USERHOST = 'learner@%' AND REASON = 'UNREADABLE'",
    ),
  ).toEqual([]);
  expect(readFileSync(mysql.dataFile('../error.log'), 'utf8')).not.toContain('[ERROR]');
});

test('a command that no rule can describe is blocked', async () => {
  const client = await rawClient(gateway.port);
  await client.signIn('bare');
  for (const command of ['\x04t\0', '\x0c\x01\0\0\0', '\x12', '\x20', '\x7f'])
    expect(outcomeIn(await client.command(command))).toBe('blocked');
  client.socket.destroy();
});

test('a command sent before the sign-in is finished is judged like any other, or ends the connection', async () => {
  const early = framed('\x03DELETE FROM app.t');
  const eager = await rawClient(gateway.port);
  eager.socket.write(Buffer.concat([framed(handshakeResponse('bare'), 1), early]));
  eager.wire.sequence = 2;
  expect((await eager.wire.read())[0]).toBe(0);
  eager.wire.sequence = 1;
  expect(outcomeIn(await eager.wire.read())).toBe('blocked');
  eager.socket.destroy();

  const sslRequest = framed(handshakeResponse('bare', 1 << 11).subarray(0, 32), 1);
  for (const bytes of [early, Buffer.concat([sslRequest, framed(handshakeResponse('free'), 2), early])]) {
    const client = await rawClient(gateway.port);
    client.socket.write(bytes);
    await client.closed;
  }
  expect(await mysql.value('SELECT COUNT(*) FROM app.t')).toBe(2);
});

test('limits refuse at once, and a malformed packet ends only its own connection', () =>
  withGateway({ maxConnections: 3, maxStatementBytes: 1000, handshakeMs: 1500 }, async (other) => {
    const bystander = await other.connect('guarded');
    for (const bytes of [Buffer.from([0xff, 0xff, 0x0f, 0]), framed('\x17\x01'), framed(''), framed('\x03DO 1', 5)]) {
      const client = await rawClient(other.port);
      await client.signIn('bare');
      client.socket.write(bytes);
      await client.closed;
    }
    const silent = [await rawClient(other.port), await rawClient(other.port)];
    expect(await other.tryAs('guarded')).toBe(1040);
    await Promise.all(silent.map(({ closed }) => closed));
    expect([
      await outcomeOf(bystander.query('DO 1')),
      await other.tryAs('guarded', `DO '${'x'.repeat(2000)}'`),
    ]).toEqual(['ok', 1153]);
    await bystander.end();
  }));
