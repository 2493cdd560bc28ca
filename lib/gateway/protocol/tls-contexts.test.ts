import { once } from 'node:events';
import { createServer } from 'node:net';
import { connect, createSecureContext, TLSSocket } from 'node:tls';
import { expect, test } from 'vitest';
import { generateCertificate } from './certificate';
import { createTlsContexts } from './tls-contexts';

const certificate = await generateCertificate();
const { forServer } = createTlsContexts(certificate, undefined);

async function agreedCurve(clientContext, serverContext) {
  const server = createServer((socket) => {
    new TLSSocket(socket, { isServer: true, secureContext: serverContext }).on('error', () => {}).resume();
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
    expect(await agreedCurve(forServer, createSecureContext({ ...certificate, ecdhCurve: curve }))).toBe(curve);
  },
);
