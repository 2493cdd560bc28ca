// The floor for a proxy in Node on an open connection: it starts TLS on both sides, and then copies bytes and checks nothing.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { connect as connectTls, createSecureContext, TLSSocket } from 'node:tls';

const [port, serverPort, certificate, key] = process.argv.slice(2);
const forClients = createSecureContext({ cert: readFileSync(certificate), key: readFileSync(key) });
// MySQL would otherwise ask for P-384, which is slow in Node.
const forServer = createSecureContext({ ecdhCurve: 'prime256v1' });
const TLS_REQUEST_BYTES = 36;

async function relay(plainClient) {
  const plainServer = connect({ port: Number(serverPort), host: '127.0.0.1', noDelay: true });
  const close = () => [plainClient, plainServer].forEach((socket) => socket.destroy());
  for (const socket of [plainClient, plainServer]) socket.on('error', close);
  plainClient.write((await once(plainServer, 'data'))[0]);
  const [request] = await once(plainClient, 'data');
  plainClient.pause();
  if (request.length > TLS_REQUEST_BYTES) plainClient.unshift(request.subarray(TLS_REQUEST_BYTES));
  plainServer.write(request.subarray(0, TLS_REQUEST_BYTES));
  const server = connectTls({
    socket: plainServer,
    secureContext: forServer,
    rejectUnauthorized: false,
  });

  const client = new TLSSocket(plainClient, {
    isServer: true,
    secureContext: forClients,
  });
  for (const socket of [client, server]) socket.on('error', close).on('close', close);
  client.pipe(server).pipe(client);
}

createServer({ noDelay: true }, (client) => relay(client).catch(() => client.destroy())).listen(
  Number(port),
  '127.0.0.1',
  () => console.log('ready'),
);
