import { isLoopback } from '@/db/address';
import { hostCovers } from '@/lib/identity/access/hosts';
import { dialectOf, serverSyntaxOf, SYNTAX_PROBE, type Dialect } from '@/lib/firewall/rules/dialect';
import { accountFromKey, accountKey } from '@/lib/base/mysql/names/account';
import { Hangup } from './packets';
import type { Upstream } from './upstream';

export interface Identity {
  /** This is CURRENT_USER(), the account that MySQL authenticated, and not the name that the client gave. */
  account: string;
  /** MySQL sees the gateway as this host. */
  seenFrom: string;
  dialect: Dialect;
  requiresSecureTransport: boolean;
}

// The result is binary and has a LIMIT, and nothing in it is cast to the connection's character set, so that no
// setting of the session can alter it.
const WHO_AM_I = `SELECT CAST(JSON_ARRAY(CURRENT_USER(), USER(), @@sql_mode, @@character_set_client, ${SYNTAX_PROBE},
  @@require_secure_transport + 0) AS BINARY) LIMIT 1`;

/** A log may have been written while a gateway of release 0.1.0 or 0.2.0 ran. */
const EARLIER_WHO_AM_I = [
  'SELECT CAST(JSON_ARRAY(CURRENT_USER(), USER(), @@sql_mode, @@character_set_client, @@require_secure_transport) AS BINARY) LIMIT 1',
  `SELECT CAST(JSON_ARRAY(CURRENT_USER(), USER(), @@sql_mode, @@character_set_client, CONCAT_WS(_utf8mb4' ', @@version, STATEMENT_DIGEST_TEXT(_utf8mb4'SELECT 1 = -1 ORDER BY 1')),
  CAST(@@require_secure_transport AS CHAR)) AS BINARY) LIMIT 1`,
];

const OWN_DEFINITION = 'SHOW CREATE USER CURRENT_USER()';

/** MySQL's logs show the gateway's own queries as the client's. */
export function isGatewaysOwnQuery(text: string): boolean {
  return [WHO_AM_I, ...EARLIER_WHO_AM_I, OWN_DEFINITION].some(
    (own) => text.length <= own.length + 1 && text.startsWith(own),
  );
}

export async function identify(server: Upstream): Promise<Identity> {
  const [account, user, sqlMode, charset, syntax, secure] = JSON.parse(await server.ask(WHO_AM_I)) as [
    string,
    string,
    string,
    string,
    string,
    number,
  ];
  return {
    account: accountKey(accountFromKey(account)),
    seenFrom: accountFromKey(user).host,
    dialect: dialectOf(serverSyntaxOf(syntax), sqlMode, charset),
    requiresSecureTransport: secure !== 0,
  };
}

export interface ClientOrigin {
  clientAddress: string;
  isLocalClient: boolean;
  clientEncrypted: boolean;
  overSocket: boolean;
  /** Clients on other hosts may use these loopback accounts all the same. */
  openLocalAccounts: readonly string[];
}

/** MySQL saw the gateway's host and TLS, and not the client's. This refuses what it would have refused the client. */
export async function admit(
  server: Upstream,
  { account, seenFrom, requiresSecureTransport }: Identity,
  origin: ClientOrigin,
): Promise<void> {
  const denied = (why: string): Hangup => new Hangup(`Access denied for ${account}: ${why}`, 1045, '28000');
  const borrowsLoopback =
    isLoopback(seenFrom) && !origin.isLocalClient && !hostCovers(accountFromKey(account).host, origin.clientAddress);
  if (borrowsLoopback && !origin.openLocalAccounts.includes(account)) {
    throw denied(
      "this account is for the server's own host. The gateway opens it to others only with --allow-local-account.",
    );
  }
  const borrowsTls = !origin.clientEncrypted && (server.encrypted || origin.overSocket);
  if (borrowsTls && requiresSecureTransport) throw denied('the server accepts only encrypted connections.');
  if (!borrowsTls && !origin.overSocket) return;
  const definition = (await server.ask(OWN_DEFINITION)).replace(/`[^`]*`/g, '');
  if (borrowsTls && / REQUIRE (SSL|X509|CIPHER|ISSUER|SUBJECT)\b/.test(definition)) throw denied('it requires TLS.');
  if (/ IDENTIFIED WITH 'auth_socket'/.test(definition))
    throw denied('it signs in by system user, which would be the gateway’s.');
}
