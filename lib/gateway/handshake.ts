import { once } from 'node:events';
import { isIP } from 'node:net';
import { checkServerIdentity, connect, type SecureContext, TLSSocket } from 'node:tls';
import type { ServerAddress } from '@/db/address';
import { explainTlsError } from '@/db/connect-errors';
import { ERROR, Hangup } from './packets';
import type { Wire } from './wire';

const PROTOCOL_41 = 1 << 9;
const SSL = 1 << 11;
const MULTI_STATEMENTS = 1 << 16;
const PLUGIN_AUTH = 1 << 19;
const FIXED_RESPONSE_BYTES = 32;

/**
 * The capabilities that change nothing we must read. Left out, with any that MySQL adds later: compression (bits 5
 * and 26), LOCAL INFILE (7), signing in with an expired password (22), results without EOF packets or metadata
 * (24, 25), query attributes (27) and further authentication factors (28).
 */
const PASSED_ON = [0, 1, 2, 3, 4, 6, 8, 9, 10, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 23].reduce(
  (mask, bit) => mask | (1 << bit),
  0,
);

export interface TlsContexts {
  forClients: SecureContext;
  /** Holds the CA, but never the gateway's own client certificate, which would vouch for every client. */
  forServer: SecureContext;
}

export interface Greeted {
  nonce: Buffer;
  multiStatements: boolean;
}

/** The greeting as clients get it, and what it said. */
export function rewriteGreeting(payload: Buffer): { greeting: Buffer; nonce: Buffer; offersTls: boolean } {
  const greeting = Buffer.from(payload);
  const nonceAt = greeting.indexOf(0, 1) + 5;
  const [low, high] = [nonceAt + 9, nonceAt + 14];
  if (greeting[0] !== 10 || nonceAt < 6 || greeting.length < nonceAt + 39)
    throw new Hangup('MySQL sent a greeting that the gateway cannot read', 1043);
  const offered = greeting.readUInt16LE(low) | (greeting.readUInt16LE(high) << 16);
  const advertised = (offered & PASSED_ON) | SSL;
  greeting.writeUInt16LE(advertised & 0xffff, low);
  greeting.writeUInt16LE(advertised >>> 16, high);
  return {
    greeting,
    offersTls: (offered & SSL) !== 0,
    nonce: Buffer.concat([greeting.subarray(nonceAt, nonceAt + 8), greeting.subarray(nonceAt + 27, nonceAt + 39)]),
  };
}

function capabilitiesOf(response: Buffer): number {
  const flags = response.length >= FIXED_RESPONSE_BYTES ? response.readInt32LE(0) : 0;
  if (!(flags & PROTOCOL_41) || !(flags & PLUGIN_AUTH)) throw new Hangup('Bad handshake', 1043);
  return flags;
}

async function encryptUpstream(server: Wire, address: ServerAddress, secureContext: SecureContext): Promise<void> {
  const socket = server.startTls((plain) =>
    connect({
      socket: plain,
      secureContext,
      servername: isIP(address.host) ? undefined : address.host,
      rejectUnauthorized: address.sslMode.startsWith('VERIFY'),
      checkServerIdentity: (_, certificate) =>
        address.sslMode === 'VERIFY_IDENTITY' ? checkServerIdentity(address.host, certificate) : undefined,
    }),
  );
  await Promise.race([
    once(socket, 'secureConnect'),
    once(socket, 'close').then(() => Promise.reject(new Error('it was closed'))),
  ]).catch((error: Error) => {
    throw new Hangup(explainTlsError(address, error.message), 1043);
  });
}

/** Relays the greeting and the client's answer. Each leg has its own TLS: the client chooses for one, `ssl-mode` for the other. */
export async function greet(
  client: Wire,
  server: Wire,
  address: ServerAddress,
  contexts: TlsContexts,
  onConnectionId: (id: number) => void,
): Promise<Greeted> {
  const hello = await server.read().catch(() => {
    throw new Hangup('The gateway cannot reach MySQL', 1043);
  });
  if (hello[0] === ERROR) {
    client.write(hello);
    throw new Hangup('refused by MySQL');
  }
  const { greeting, nonce, offersTls } = rewriteGreeting(hello);
  onConnectionId(greeting.readUInt32LE(greeting.indexOf(0, 1) + 1));
  client.write(greeting);

  let response = await client.read();
  if (capabilitiesOf(response) & SSL) {
    client.startTls((plain) => new TLSSocket(plain, { isServer: true, secureContext: contexts.forClients }));
    response = await client.read();
  }
  const flags = capabilitiesOf(response) & PASSED_ON;
  const encrypts = address.sslMode !== 'DISABLED' && (offersTls || address.sslMode !== 'PREFERRED');
  if (encrypts && !offersTls) throw new Hangup('MySQL does not offer the TLS that the gateway is set to use', 1043);
  const forwarded = Buffer.from(response);
  forwarded.writeInt32LE(encrypts ? flags | SSL : flags, 0);
  if (encrypts) {
    server.write(forwarded.subarray(0, FIXED_RESPONSE_BYTES));
    await encryptUpstream(server, address, contexts.forServer);
  }
  server.write(forwarded);
  return { nonce, multiStatements: (flags & MULTI_STATEMENTS) !== 0 };
}
