import { once } from 'node:events';
import { createServer } from 'node:net';
import { connect, createSecureContext, TLSSocket } from 'node:tls';
import { expect, test } from 'vitest';
import { generateCertificate } from './certificate';
import { listsP256 } from './client-hello';
import { createTlsContexts } from './tls-contexts';
import { Wire } from './wire';

const certificate = await generateCertificate();
const { forClient, forServer } = createTlsContexts(certificate, undefined);

async function agreedCurve(clientContext, serverContextFor) {
  const server = createServer(async (socket) => {
    const wire = new Wire(socket, 100_000);
    const secureContext = serverContextFor(await wire.peek());
    wire.startTls((plain) => new TLSSocket(plain, { isServer: true, secureContext }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const client = connect({ port, host: '127.0.0.1', secureContext: clientContext, rejectUnauthorized: false });
  try {
    await once(client, 'secureConnect');
    return client.getEphemeralKeyInfo().name;
  } finally {
    client.destroy();
    server.close();
  }
}

test.each(['prime256v1', 'secp384r1', 'secp521r1', 'X25519'])(
  'a server that has only %s can be reached',
  async (curve) => {
    expect(await agreedCurve(forServer, () => createSecureContext({ ...certificate, ecdhCurve: curve }))).toBe(curve);
  },
);

test.each(['prime256v1', 'secp384r1', 'secp521r1', 'X25519'])('a client that has only %s is served', async (curve) => {
  expect(await agreedCurve(createSecureContext({ ecdhCurve: curve }), forClient)).toBe(curve);
});

test('P-256 is found behind another curve, and no part of a ClientHello makes that throw', async () => {
  let hello;
  await agreedCurve(createSecureContext({ ecdhCurve: 'secp384r1:prime256v1' }), (bytes) => forClient((hello = bytes)));
  const answers = Array.from({ length: hello.length + 1 }, (_, length) => listsP256(hello.subarray(0, length)));
  expect([answers[0], answers[50], answers.at(-1)]).toEqual([false, false, true]);
});
