import { locationOf, type ServerAddress } from './address';
import { Failure, isFailure, type DriverError } from './failure';

const NETWORK_REASONS: Record<string, string> = {
  ECONNREFUSED: 'nothing is listening there',
  ENOENT: 'the socket file does not exist',
  EACCES: 'permission to open it was refused',
  ENOTFOUND: 'the host name is unknown',
  EAI_AGAIN: 'the host name could not be looked up',
  ETIMEDOUT: 'it did not answer in time',
};

/** This is the first release that has USER_ATTRIBUTES, invisible columns and CIDR hosts together. */
const OLDEST_MYSQL = '8.0.23';

/** Returns the reason why a server's version rules it out, if there is one. */
export function unsupportedServer(version: string): string | undefined {
  const plain = version.replace(/^5\.5\.5-/, '');
  const needed = `Portcullis needs MySQL ${OLDEST_MYSQL} or later.`;
  if (/mariadb/i.test(version))
    return `This server is MariaDB (${plain}), whose accounts and roles work differently. ${needed}`;
  const isTooOld = version.localeCompare(OLDEST_MYSQL, 'en', { numeric: true }) < 0;
  return isTooOld ? `This server is MySQL ${plain}. ${needed}` : undefined;
}

const and = ({ isFromUrl }: Pick<ServerAddress, 'isFromUrl'>): string => (isFromUrl ? '&' : ' and ');

/**
 * Each message gives all that has to change, so that following it does not just lead to the next failure. The driver
 * replaces OpenSSL's error code with its own, which leaves only OpenSSL's text to go by.
 */
export function explainTlsError({ setting, pem, ...address }: ServerAddress, message: string): string {
  const start = `TLS to ${locationOf(address)} failed`;
  if (/altnames|does not match/i.test(message)) {
    const verifyCa = pem.ca ? 'ssl-mode=VERIFY_CA' : 'ssl-mode=VERIFY_CA and ssl-ca to its authority’s file';
    return `${start}: its certificate is not for ${address.host}. In ${setting}, use the host name that is in the certificate, or set ${verifyCa}, to check only who signed it.`;
  }
  if (/self.signed|unable to (verify|get)|signature failure/i.test(message)) {
    return (
      `${start}: its certificate is not signed by ${pem.ca ? 'the authority in ssl-ca' : 'a trusted authority'}. ` +
      `In ${setting}, set ssl-mode=VERIFY_CA${and(address)}ssl-ca=/path/to/ca.pem, with the ca.pem from MySQL’s data directory or your provider’s bundle. ` +
      `If the certificate names ${address.host}, which the one that MySQL generates does not, VERIFY_IDENTITY checks that too. ` +
      `To encrypt without checking, set ssl-mode=REQUIRED${pem.ca ? ' and remove ssl-ca' : ''}.`
    );
  }
  if (/has expired|not yet valid/i.test(message)) {
    return `${start}: its ${message}. Renew it, or to encrypt without checking, set ssl-mode=REQUIRED${pem.ca ? ' and remove ssl-ca' : ''} in ${setting}.`;
  }
  return `${start}: ${message}. Check ssl-mode, ssl-ca, ssl-cert and ssl-key in ${setting}.`;
}

function withoutTlsRemedy({ setting, pem, serverPublicKey, fetchesPublicKey, isFromUrl }: ServerAddress): string {
  const key =
    serverPublicKey || fetchesPublicKey ? '' : `${and({ isFromUrl })}server-public-key-path=/path/to/public_key.pem`;
  return `set ssl-mode=DISABLED${key}${pem.ca ? ' and remove ssl-ca' : ''} in ${setting}`;
}

export function explainConnectError(address: ServerAddress, error: DriverError): Failure {
  // A refusal of the session's set-up has a number, and is explained like a refusal of the sign-in.
  if (isFailure(error) && error.errno === undefined) return error;
  const where = locationOf(address);
  const unreachable = (message: string): Failure => new Failure('unreachable', message);
  switch (error.errno) {
    case 1045:
    case 1524: // For an unknown user name, MySQL picks a plugin at random, which may not be loaded.
    case 1698:
      return new Failure(
        'signed-out',
        'MySQL refused this user and password. The account may also be limited to other hosts, require TLS or a client certificate, or use a plugin that is not loaded.',
        error.errno,
      );
    case 3118:
      return new Failure('signed-out', 'This account is locked. An administrator has to unlock it.');
    case 3955:
      return new Failure('signed-out', error.message);
    case 1820:
    case 1862:
      return new Failure('password-expired', 'This password has expired. Choose a new one to continue.');
    case 3159:
      return unreachable(
        `${where} accepts only encrypted connections. In ${address.setting}, set ssl-mode=REQUIRED or stricter.`,
      );
  }
  switch (error.code) {
    case 'HANDSHAKE_NO_SSL_SUPPORT':
      return unreachable(
        `${where} does not offer TLS. Turn TLS on there, or to do without, ${withoutTlsRemedy(address)}.`,
      );
    case 'HANDSHAKE_SSL_ERROR':
      return unreachable(explainTlsError(address, error.message));
    case 'PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED':
      return unreachable(
        `Without TLS, signing in to ${where} needs its RSA key. In ${address.setting}, set server-public-key-path to the public_key.pem from MySQL’s data directory, or set ssl-mode=REQUIRED.`,
      );
    case 'MYSQL_CLEAR_PASSWORD_NOT_ENABLED':
      return unreachable(
        `This account’s plugin needs the password itself, which was not sent, since ${where} is not verified. In ${address.setting}, set ssl-mode=VERIFY_CA${and(address)}ssl-ca=/path/to/ca.pem, or enable-cleartext-plugin=true if you trust the way there.`,
      );
  }
  if ((error.errno ?? 0) >= 1000)
    return new Failure('server', `MySQL refused the connection: ${error.message}`, error.errno);
  return unreachable(
    `Cannot reach MySQL at ${where}: ${NETWORK_REASONS[error.code ?? ''] ?? error.message.replace(/\.$/, '')}.`,
  );
}
