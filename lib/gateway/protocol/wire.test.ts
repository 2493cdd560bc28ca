import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, createSecureContext, TLSSocket } from 'node:tls';
import { expect, test } from 'vitest';
import { generateCertificate } from './certificate';
import { frames } from './packets';
import { Wire } from './wire';

const secureContext = createSecureContext(await generateCertificate());
const MEGABYTE = 2 ** 20;

async function encryptedLeg() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const peer = connect({ port: server.address().port, host: '127.0.0.1', rejectUnauthorized: false });
  const [socket] = await once(server, 'connection');
  server.close();
  const wire = new Wire(socket, 2 * MEGABYTE);
  wire.startTls((plain) => new TLSSocket(plain, { isServer: true, secureContext }));
  await once(peer, 'secureConnect');
  return { peer, wire };
}

test('over TLS, a leg that is paused again and again gets every byte in order, and none while paused', async () => {
  const { peer, wire } = await encryptedLeg();
  const sent = Buffer.from(Uint32Array.from({ length: MEGABYTE }, (_, index) => index).buffer);
  const received = [];
  let whilePaused = 0;
  wire.onChunk = (chunk) => {
    if (wire.socket.isPaused()) whilePaused++;
    if (received.push(chunk) % 7 !== 0) return;
    wire.socket.pause();
    setTimeout(() => wire.socket.resume(), 1);
  };
  peer.end(sent);
  await once(wire.socket, 'end');
  expect([Buffer.concat(received).equals(sent), whilePaused]).toEqual([true, 0]);
});

test('over TLS, packets that nobody takes stay with the sender until they are asked for', async () => {
  const { peer, wire } = await encryptedLeg();
  const numbers = Array.from({ length: 32 }, (_, index) => index);
  for (const number of numbers) peer.write(Buffer.concat(frames(Buffer.alloc(MEGABYTE, number), number)));
  await sleep(200);
  expect(wire.reader.buffered + wire.socket.readableLength).toBeLessThan(MEGABYTE);
  for (const number of numbers) expect((await wire.read()).equals(Buffer.alloc(MEGABYTE, number))).toBe(true);
  peer.destroy();
});
