import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { firewallOf, group } from '@/e2e/support/firewall';
import { addAccount, GATE, outcomeOf, prepareForGateway, runGateway, TLS } from '@/e2e/support/gateway';
import { liveMysql } from '@/e2e/support/live';
import { errnoOf, framed, handshakeResponse, outcomeIn, rawClient } from '@/e2e/support/raw-client';
import { authenticate } from '@/lib/gateway/protocol/authentication';
import { CAPABILITY } from '@/lib/gateway/protocol/capabilities';

const mysql = liveMysql();
const firewall = firewallOf(mysql);
const STORE = 'INSERT INTO `t` VALUES (...)';
let gateway;
beforeAll(async () => {
  await prepareForGateway(mysql);
  await addAccount(mysql, 'guarded');
  await mysql.sql(
    "CREATE USER bare, free; GRANT ALL ON app.* TO bare, free; INSTALL COMPONENT 'file://component_query_attributes'",
  );
  const rules = ['DO ?', STORE, 'SELECT `mysql_query_attribute_string` (?)'];
  await firewall.group('guard', 'PROTECTING', rules, ['guarded@%', 'bare@%']);
  gateway = await runGateway(mysql);
});
afterAll(() => gateway.stop());

test('a client that insists on compression is told so at sign-in, and it is logged', async () => {
  for (const flag of [CAPABILITY.compress, CAPABILITY.zstd]) {
    const client = await rawClient(gateway.port);
    expect((await client.signIn('bare', flag)).toString()).toContain('does not offer compression');
    await client.closed;
  }
  expect(gateway.lines.join()).toContain('does not offer compression');
});

test('query attributes reach MySQL, and the text behind them is what is judged', async () => {
  const script =
    "query_attributes colour 'DO 1' size 9\nSELECT mysql_query_attribute_string('colour');\nquery_attributes a 'DO 1'\nDELETE FROM app.t;";
  expect(await gateway.client('mysql', ['-ubare', '-N', '--loose-commands'], script)).toMatchObject({
    stdout: 'DO 1\n',
    stderr: expect.stringContaining('blocked by Firewall'),
  });
});

test('a session in the binary character set is followed like any other', async () => {
  const result = await gateway.client('mysql', ['-ubare', '--default-character-set=binary', '-e', 'DO 1; DO a']);
  expect(result.stderr).toContain('blocked by Firewall');
});

const skip = async (client, packets) => {
  for (let left = packets; left > 0; left--) await client.wire.read();
};

test('a prepared CALL with an OUT parameter ends with its own OK, before the next command is answered', async () => {
  await mysql.sql('CREATE PROCEDURE app.answer (OUT n INT) SET n = 42');
  await mysql.apply({ kind: 'firewall.rules', profile: group('guard'), statements: ['CALL app.answer(?)'] });
  const client = await rawClient(gateway.port);
  await client.signIn('bare', 1 << 18);
  const id = (await client.command('\x16CALL app.answer(?)')).toString('latin1', 1, 5);
  await skip(client, 2);
  const chunks = [];
  client.wire.onChunk = (chunk) => chunks.push(chunk);
  client.socket.write(Buffer.concat([framed(`\x17${id}\0\x01\0\0\0\x01\x01\x06\0`), framed('\x03TABLE app.t')]));
  const received = () => Buffer.concat(chunks).toString('latin1');
  await expect.poll(received).toMatch(/blocked by Firewall$/);
  const callsOwnOk = '\x07\0\0\x06\0';
  expect(received()).toContain(callsOwnOk);
  client.socket.destroy();
});

test('after a blocked execution, the next one gets its own long value and its types', async () => {
  const client = await rawClient(gateway.port);
  await client.signIn('bare');
  await client.command('\x02app');
  const id = (await client.command('\x16INSERT INTO t VALUES (?, ?)')).toString('latin1', 1, 5);
  await skip(client, 3);
  const sendLong = (text) => client.socket.write(framed(`\x18${id}\x01\0${text}`));
  const execute = async (types) => outcomeIn(await client.command(`\x17${id}\0\x01\0\0\0\0${types}\x07\0\0\0`));
  sendLong('first');
  await mysql.apply({ kind: 'firewall.rules', profile: group('guard'), remove: [STORE] });
  sendLong('second');
  expect(await execute('\x01\x03\0\xfc\0')).toBe('blocked');
  await mysql.apply({ kind: 'firewall.rules', profile: group('guard'), add: [STORE] });
  sendLong('third');
  expect(await execute('\0')).toBe('ok');
  expect(await mysql.sql('SELECT CAST(b AS CHAR) AS b FROM t WHERE a = 7')).toEqual([{ b: 'third' }]);
  client.socket.destroy();
});

test('a password in clear text crosses no unencrypted leg', async () => {
  const seen = [];
  const tap = createServer((socket) => {
    const upstream = connect(mysql.port, '127.0.0.1');
    socket
      .on('data', (chunk) => seen.push(chunk))
      .pipe(upstream)
      .pipe(socket);
    for (const end of [socket, upstream]) end.on('error', () => {});
  }).listen(0, '127.0.0.1');
  await once(tap, 'listening');
  const plain = await runGateway(mysql, { url: `${mysql.url(GATE, tap.address().port)}?ssl-mode=DISABLED` });
  await mysql.sql("CREATE USER early IDENTIFIED BY 'early-Secret'");
  for (const plugin of ['mysql_clear_password', 'sha256_password']) {
    const client = await rawClient(plain.port);
    const head = handshakeResponse('early').subarray(0, 38);
    client.wire.write(Buffer.concat([head, Buffer.from(`\x0dearly-Secret\0${plugin}\0`)]));
    expect((await client.wire.read()).toString('latin1')).toMatch(/^\xfecaching_sha2_password/);
    client.socket.destroy();
  }
  expect(await plain.tryAs('guarded', 'DO 1', TLS)).toBe('ok');
  await plain.stop();
  tap.close();
  expect(Buffer.concat(seen).toString('latin1')).toContain('early');
  expect(Buffer.concat(seen).toString('latin1')).not.toContain('early-Secret');
});

test.each([
  [false, true, 'connect with TLS'],
  [true, false, 'the gateway needs TLS to MySQL'],
])(
  'MySQL’s request for a clear password is not passed on (TLS from the client: %s, to MySQL: %s)',
  async (fromClient, toServer, remedy) => {
    // No plugin of the Community server asks for one, so the two legs are stood in for.
    const written = [];
    const client = { encrypted: fromClient, write: (packet) => written.push(packet) };
    const server = { encrypted: toServer, read: async () => Buffer.from('\xfemysql_clear_password\0', 'latin1') };
    await expect(authenticate(client, server, {}, Buffer.alloc(20))).rejects.toThrow(remedy);
    expect(written).toEqual([]);
  },
);

test('every hang-up is sent and logged, a malformed packet as such', async () => {
  const client = await rawClient(gateway.port);
  await client.signIn('bare');
  expect(errnoOf(await client.command('\x17\x01'))).toBe(1835);
  expect(await gateway.tryAs('guarded', 'DO 1', {}, 'wrong')).toBe(1045);
  const connection = await gateway.connect('guarded');
  const outcomes = [];
  for (const count of [1, 2, 3])
    outcomes.push(await outcomeOf(connection.prepare(`DO '${String(count).repeat(25e6)}'`)));
  expect(outcomes).toEqual(['ok', 'ok', 1461]);
  const log = gateway.lines.join();
  for (const expected of ['malformed-packet', 'sign-in-refused', '64 MB of prepared']) expect(log).toContain(expected);
  expect(log).not.toContain('internal-error');
});
