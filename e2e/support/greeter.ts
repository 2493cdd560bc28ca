import { once } from 'node:events';
import { createServer } from 'node:net';

/** Sends the start of a greeting with this version, and keeps whatever a client answers. */
export async function startGreeter(version) {
  const received = [];
  const payload = Buffer.concat([
    Buffer.from(`\x0a${version}\0\x01\0\0\0abcdefgh\0`, 'latin1'),
    Buffer.from([0xff, 0xf7, 33, 2, 0, 0xff, 0x81, 21]),
    Buffer.alloc(10),
    Buffer.from('ijklmnopqrst\0mysql_native_password\0'),
  ]);
  const server = createServer((socket) => {
    socket.on('data', (data) => received.push(data)).on('error', () => {});
    socket.write(Buffer.concat([Buffer.from([payload.length, 0, 0, 0]), payload]));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { port: server.address().port, received, stop: () => server.close() };
}
