import { once } from 'node:events';
import { connect } from 'node:net';
import { frames } from '@/lib/gateway/protocol/packets';
import { Wire } from '@/lib/gateway/protocol/wire';

const FLAGS = (1 << 9) | (1 << 15) | (1 << 16) | (1 << 17) | (1 << 19);

export const framed = (payload, sequence = 0) => Buffer.concat(frames(Buffer.from(payload, 'latin1'), sequence));
export const errnoOf = (payload) => (payload[0] === 0xff ? payload.readUInt16LE(1) : undefined);

/** 'ok', 'blocked', or the number of any other error. */
export function outcomeIn(payload) {
  return payload.includes('Statement was blocked by Firewall') ? 'blocked' : (errnoOf(payload) ?? 'ok');
}

/** The answer to a greeting, for an account without a password. */
export function handshakeResponse(user, extraFlags = 0) {
  const fixed = Buffer.alloc(32);
  fixed.writeInt32LE(FLAGS | extraFlags);
  fixed[8] = 255;
  return Buffer.concat([fixed, Buffer.from(`${user}\0\0caching_sha2_password\0`)]);
}

/** A client that sends exactly the bytes a test gives it. */
export async function rawClient(port) {
  const socket = connect(port, '127.0.0.1');
  const closed = new Promise((resolve) => socket.on('close', resolve));
  const wire = new Wire(socket, 1 << 25);
  await once(socket, 'connect');
  return {
    socket,
    wire,
    closed,
    greeting: await wire.read(),
    async signIn(user, extraFlags = 0) {
      wire.write(handshakeResponse(user, extraFlags));
      return wire.read();
    },
    /** The first packet of the answer. */
    command(payload) {
      wire.sequence = 0;
      wire.write(Buffer.from(payload, 'latin1'));
      return wire.read();
    },
  };
}
