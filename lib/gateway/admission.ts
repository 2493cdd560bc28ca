import { isLoopback } from '@/db/address';
import { hostCovers } from '@/lib/access/hosts';
import { accountFromKey } from '@/lib/names/account';
import { type Dialect, dialectOf } from './dialect';
import { EOF, ERROR, Hangup, lengthEncoded } from './packets';
import type { Wire } from './wire';

const COM_QUERY = '\x03';

/** Asks for one value on the client's own connection, between its commands. */
async function ask(server: Wire, statement: string): Promise<string> {
  server.sequence = 0;
  server.write(Buffer.from(COM_QUERY + statement));
  let value = '';
  for (let ends = 0; ends < 2;) {
    const packet = await server.read();
    if (packet[0] === ERROR)
      throw new Hangup(packet.toString('utf8', 9), packet.readUInt16LE(1), packet.toString('latin1', 4, 9));
    if (packet[0] === EOF && packet.length < 9) ends++;
    else if (ends === 1) value = packet.toString('utf8', lengthEncoded(packet, 0)[1]);
  }
  return value;
}

export interface Identity {
  /** CURRENT_USER(): the account that MySQL authenticated, not the name that the client gave. */
  account: string;
  /** The gateway's host, as MySQL sees it. */
  seenFrom: string;
  dialect: Dialect;
  requiresSecureTransport: boolean;
}

// Binary and with a LIMIT, so that no setting of the session can alter the answer.
const WHO_AM_I =
  'SELECT CAST(JSON_ARRAY(CURRENT_USER(), USER(), @@sql_mode, @@character_set_client, @@require_secure_transport) AS BINARY) LIMIT 1';

export async function identify(server: Wire): Promise<Identity> {
  const [account, user, sqlMode, charset, secure] = JSON.parse(await ask(server, WHO_AM_I)) as [
    string,
    string,
    string,
    string,
    unknown,
  ];
  return {
    account,
    seenFrom: accountFromKey(user).host,
    dialect: dialectOf(sqlMode, charset),
    requiresSecureTransport: Number(secure) !== 0,
  };
}

export interface Arrival {
  clientAddress: string;
  isLocalClient: boolean;
  clientEncrypted: boolean;
  overSocket: boolean;
  /** Loopback accounts that clients on other hosts may use all the same. */
  openLocalAccounts: readonly string[];
}

/** MySQL judged the gateway's leg, not the client's. This refuses what it would have refused the client itself. */
export async function admit(
  server: Wire,
  { account, seenFrom, requiresSecureTransport }: Identity,
  arrival: Arrival,
): Promise<void> {
  const denied = (why: string): Hangup => new Hangup(`Access denied for ${account}: ${why}`, 1045, '28000');
  const borrowsLoopback =
    isLoopback(seenFrom) && !arrival.isLocalClient && !hostCovers(accountFromKey(account).host, arrival.clientAddress);
  if (borrowsLoopback && !arrival.openLocalAccounts.includes(account)) {
    throw denied(
      "this account is for the server's own host. The gateway opens it to others only with --allow-local-account.",
    );
  }
  const borrowsTls = !arrival.clientEncrypted && (server.encrypted || arrival.overSocket);
  if (borrowsTls && requiresSecureTransport) throw denied('the server accepts only encrypted connections.');
  if (!borrowsTls && !arrival.overSocket) return;
  const definition = (await ask(server, 'SHOW CREATE USER CURRENT_USER()')).replace(/`[^`]*`/g, '');
  if (borrowsTls && / REQUIRE (SSL|X509|CIPHER|ISSUER|SUBJECT)\b/.test(definition)) throw denied('it requires TLS.');
  if (/ IDENTIFIED WITH 'auth_socket'/.test(definition))
    throw denied('it signs in by system user, which would be the gateway’s.');
}
