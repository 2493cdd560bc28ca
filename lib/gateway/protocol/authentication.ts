import { constants, generateKeyPairSync, privateDecrypt, publicEncrypt, type KeyObject } from 'node:crypto';
import type { ServerAddress } from '@/db/address';
import { EOF, ERROR, Hangup, OK, RefusedByServer } from './packets';
import type { Wire } from './wire';

const MORE_DATA = 0x01;
const FAST_AUTH_SUCCEEDED = Buffer.from([MORE_DATA, 3]);
const FULL_AUTH_NEEDED = Buffer.from([MORE_DATA, 4]);
const KEY_REQUESTS = { caching_sha2_password: Buffer.from([2]), sha256_password: Buffer.from([1]) };
const MOST_ROUNDS = 10;
const padding = constants.RSA_PKCS1_OAEP_PADDING;

let keys: { publicKey: KeyObject; privateKey: KeyObject } | undefined;

const masked = (password: Buffer, nonce: Buffer): Buffer =>
  Buffer.from(password.map((byte, index) => byte ^ nonce.readUInt8(index % nonce.length)));
const isEmptyPassword = (answer: Buffer): boolean => answer.length === 0 || (answer.length === 1 && answer[0] === 0);

/** A client without TLS encrypts its password with an RSA key. MySQL, on a secure leg, would not offer one. */
async function decryptFromClient(client: Wire, answer: Buffer, keyRequest: Buffer, nonce: Buffer): Promise<Buffer> {
  keys ??= generateKeyPairSync('rsa', { modulusLength: 2048 });
  const asksForKey = answer.equals(keyRequest);
  if (asksForKey)
    client.write(
      Buffer.concat([Buffer.from([MORE_DATA]), Buffer.from(keys.publicKey.export({ type: 'spki', format: 'pem' }))]),
    );
  const encrypted = asksForKey ? await client.read() : answer;
  try {
    return masked(privateDecrypt({ key: keys.privateKey, padding }, encrypted), nonce);
  } catch {
    throw new Hangup(
      "Access denied: use TLS, or fetch the public key from the gateway instead of using MySQL's",
      1045,
      '28000',
    );
  }
}

/** A client with TLS sends its password plain, which must not cross an unencrypted leg. */
async function encryptForServer(
  server: Wire,
  address: ServerAddress,
  password: Buffer,
  keyRequest: Buffer,
  nonce: Buffer,
): Promise<Buffer> {
  if (!address.serverPublicKey && !address.fetchesPublicKey)
    throw new Hangup("Access denied: the gateway needs TLS to MySQL, or MySQL's RSA key", 1045, '28000');
  if (!address.serverPublicKey) server.write(keyRequest);
  const key = address.serverPublicKey ?? (await server.read()).subarray(1);
  return publicEncrypt({ key, padding }, masked(password, nonce));
}

function requireSecureLegs(client: Wire, server: Wire, address: ServerAddress): void {
  if (client.encrypted && (server.encrypted || address.socketPath)) return;
  const remedy = client.encrypted ? 'the gateway needs TLS to MySQL' : 'connect with TLS';
  throw new Hangup(`Access denied: this account's password is sent in clear text, so ${remedy}`, 1045, '28000');
}

/**
 * Relays authentication until MySQL decides, and gives its OK without passing that on. When just one leg is
 * secure, the two ends expect the password in different forms, and it is translated between them.
 */
export async function authenticate(
  client: Wire,
  server: Wire,
  address: ServerAddress,
  greetingNonce: Buffer,
): Promise<Buffer> {
  let plugin = 'caching_sha2_password';
  let nonce = greetingNonce;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const request = await server.read();
    if (request[0] === OK) return request;
    if (request[0] === EOF) {
      const nameEnd = request.indexOf(0);
      [plugin, nonce] = [request.toString('latin1', 1, nameEnd), request.subarray(nameEnd + 1, nameEnd + 21)];
    }
    if (plugin === 'mysql_clear_password') requireSecureLegs(client, server, address);
    client.write(request);
    if (request[0] === ERROR) throw new RefusedByServer(request);
    if (plugin === 'caching_sha2_password' && request.equals(FAST_AUTH_SUCCEEDED)) continue;

    const answer = await client.read();
    const sendsPassword =
      plugin === 'sha256_password'
        ? request[0] === EOF
        : plugin === 'caching_sha2_password' && request.equals(FULL_AUTH_NEEDED);
    const keyRequest = KEY_REQUESTS[plugin as keyof typeof KEY_REQUESTS];
    const serverTakesPlain = server.encrypted || (!!address.socketPath && plugin === 'caching_sha2_password');
    if (client.encrypted === serverTakesPlain || !sendsPassword || isEmptyPassword(answer)) server.write(answer);
    else if (client.encrypted) server.write(await encryptForServer(server, address, answer, keyRequest, nonce));
    else server.write(await decryptFromClient(client, answer, keyRequest, nonce));
  }
  throw new Hangup('Bad handshake', 1043);
}
