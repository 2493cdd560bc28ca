import { once } from 'node:events';
import { isIP } from 'node:net';
import { checkServerIdentity, connect, TLSSocket } from 'node:tls';
import type { ServerAddress } from '@/db/address';
import { explainTlsError } from '@/db/connect-errors';
import { CAPABILITY, has, PASSED_ON } from './capabilities';
import { withoutEarlyPassword } from './early-password';
import { ERROR, Hangup, RefusedByServer } from './packets';
import { programName } from './program-name';
import type { TlsContexts } from './tls-contexts';
import type { Upstream } from './upstream';
import type { Wire } from './wire';

const FIXED_RESPONSE_BYTES = 32;

export interface Handshake {
  nonce: Buffer;
  capabilities: number;
  program: string;
}

export function rewriteGreeting(payload: Buffer): { greeting: Buffer; nonce: Buffer; offered: number } {
  const greeting = Buffer.from(payload);
  const nonceAt = greeting.indexOf(0, 1) + 5;
  const low = nonceAt + 9;
  const high = nonceAt + 14;
  if (greeting[0] !== 10 || nonceAt < 6 || greeting.length < nonceAt + 39)
    throw new Hangup('MySQL sent a greeting that the gateway cannot read', 1043);
  const offered = greeting.readUInt16LE(low) | (greeting.readUInt16LE(high) << 16);
  const advertised = (offered & PASSED_ON) | CAPABILITY.ssl;
  greeting.writeUInt16LE(advertised & 0xffff, low);
  greeting.writeUInt16LE(advertised >>> 16, high);
  return {
    greeting,
    offered,
    nonce: Buffer.concat([greeting.subarray(nonceAt, nonceAt + 8), greeting.subarray(nonceAt + 27, nonceAt + 39)]),
  };
}

function capabilitiesOf(response: Buffer): number {
  const flags = response.length >= FIXED_RESPONSE_BYTES ? response.readInt32LE(0) : 0;
  if (!has(flags, 'protocol41') || !has(flags, 'pluginAuth'))
    throw new Hangup('Bad handshake: the gateway needs a client with protocol 4.1 and authentication plugins', 1043);
  return flags;
}

/** A client that wants one of these would frame its first command in a way that nobody reads, and wait for ever. */
function refuseUnoffered(wanted: number, offered: number): void {
  if (has(wanted, 'compress') || has(wanted, 'zstd'))
    throw new Hangup('The gateway does not offer compression. Switch it off in the client', 1235, '42000');
  if (has(wanted & ~offered, 'optionalMetadata'))
    throw new Hangup('MySQL does not offer results without metadata. Switch that off in the client', 1235, '42000');
}

async function encryptUpstream(server: Upstream, address: ServerAddress, contexts: TlsContexts): Promise<void> {
  const socket = server.startTls((plain) =>
    connect({
      socket: plain,
      secureContext: contexts.forServer,
      session: contexts.serverSession,
      servername: isIP(address.host) ? undefined : address.host,
      rejectUnauthorized: address.sslMode.startsWith('VERIFY'),
      checkServerIdentity: (_, certificate) =>
        address.sslMode === 'VERIFY_IDENTITY' ? checkServerIdentity(address.host, certificate) : undefined,
    }),
  );
  // Node gives a session only after the certificate has passed. One that was itself resumed is not kept, so the
  // certificate is checked again whenever MySQL's ssl_session_cache_timeout has run out.
  socket.on('session', (session) => {
    if (!socket.isSessionReused()) contexts.serverSession = session;
  });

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
  server: Upstream,
  address: ServerAddress,
  contexts: TlsContexts,
  onConnectionId: (id: number) => void,
): Promise<Handshake> {
  const hello = await server.read().catch(() => {
    throw new Hangup('The gateway cannot reach MySQL', 1043);
  });
  if (hello[0] === ERROR) {
    client.write(hello);
    throw new RefusedByServer(hello);
  }
  const { greeting, nonce, offered } = rewriteGreeting(hello);
  const offersTls = has(offered, 'ssl');
  onConnectionId(greeting.readUInt32LE(greeting.indexOf(0, 1) + 1));
  client.write(greeting);

  // Like MySQL, this takes the capabilities from the first packet, even if that only asks for TLS.
  const first = await client.read();
  const wanted = capabilitiesOf(first);
  const flags = wanted & PASSED_ON & offered;
  const encrypts = address.sslMode !== 'DISABLED' && (offersTls || address.sslMode !== 'PREFERRED');
  const withOurFlags = (packet: Buffer): Buffer => {
    const copy = Buffer.from(packet);
    copy.writeInt32LE(encrypts ? flags | CAPABILITY.ssl : flags, 0);
    return copy;
  };

  const readResponse = async (): Promise<Buffer> => {
    if (!has(wanted, 'ssl')) return first;
    const secureContext = contexts.forClient(await client.peek());
    client.startTls((plain) => new TLSSocket(plain, { isServer: true, secureContext }));
    return client.read();
  };
  const secureUpstream = async (): Promise<void> => {
    refuseUnoffered(wanted, offered);
    if (!encrypts) return;
    if (!offersTls) throw new Hangup('MySQL does not offer the TLS that the gateway is set to use', 1043);
    server.write(withOurFlags(first).subarray(0, FIXED_RESPONSE_BYTES));
    await encryptUpstream(server, address, contexts);
  };

  // The two TLS handshakes run at once. A failure toward MySQL waits until the client can be told of it.
  const reading = readResponse();
  const securing = secureUpstream();
  securing.catch(() => {});
  const response = await reading;
  refuseUnoffered(capabilitiesOf(response), offered);
  await securing;

  server.write(withoutEarlyPassword(withOurFlags(response), 'handshake', flags));
  return { nonce, capabilities: flags, program: programName(response, flags) };
}
