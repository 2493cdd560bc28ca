import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** Passes connections on to a server until `hang()`. From then on it accepts them and says nothing. */
export async function startHangingRelay(port) {
  const sockets = new Set();
  let isHanging = false;
  const pass = (from, to) => {
    sockets.add(from);
    from.on('data', (data) => isHanging || to.write(data)).on('error', () => {});
    from.on('close', () => sockets.delete(from) && to.destroy());
  };
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ host: '127.0.0.1', port, noDelay: true });
    pass(client, upstream);
    pass(upstream, client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    port: server.address().port,
    hang: () => void (isHanging = true),
    stop() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
