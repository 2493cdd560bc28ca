import { locationOf, type ServerAddress } from './address';
import { type DriverError, Failure, isFailure } from './failure';

const NETWORK_REASONS: Record<string, string> = {
  ECONNREFUSED: 'nothing is listening there',
  ENOENT: 'the socket file does not exist',
  EACCES: 'permission to open it was refused',
  ENOTFOUND: 'the host name is unknown',
  EAI_AGAIN: 'the host name could not be looked up',
  ETIMEDOUT: 'it did not answer in time',
};

/** The reason a server's greeting rules it out, if any. */
export function unsupportedServer(version: string): string | undefined {
  const plain = version.replace(/^5\.5\.5-/, '');
  if (/mariadb/i.test(version)) {
    return `This server is MariaDB (${plain}), whose accounts and roles work differently. Portcullis needs MySQL 8.0 or later.`;
  }
  if (Number.parseInt(version, 10) < 8) {
    return `This server is MySQL ${plain}, which has no roles. Portcullis needs MySQL 8.0 or later.`;
  }
  return undefined;
}

export function explainTlsError(address: ServerAddress, message: string): string {
  const start = `TLS to ${locationOf(address)} failed`;
  if (/altnames|does not match/i.test(message)) {
    return `${start}: its certificate is not for ${address.host}. Connect by the name in the certificate, or set ssl-mode=VERIFY_CA to check only who signed it.`;
  }
  if (/self.signed|unable to (verify|get)|signature failure/i.test(message)) {
    return `${start}: its certificate is not signed by a trusted authority. Set ssl-ca to the server's CA file, or ssl-mode=REQUIRED to encrypt without checking.`;
  }
  return `${start}: ${message}. Check ssl-mode, ssl-ca, ssl-cert and ssl-key.`;
}

export function explainConnectError(address: ServerAddress, error: DriverError): Failure {
  if (isFailure(error)) return error;
  const where = locationOf(address);
  const unreachable = (message: string): Failure => new Failure('unreachable', message);
  switch (error.errno) {
    case 1045:
    case 1698:
      return new Failure(
        'signed-out',
        'MySQL refused this user and password. The account may also be limited to other hosts, or require TLS or a client certificate.',
      );
    case 3118:
      return new Failure('signed-out', 'This account is locked. An administrator has to unlock it.');
    case 3955:
      return new Failure('signed-out', error.message);
    case 1820:
    case 1862:
      return new Failure('password-expired', 'This password has expired. Choose a new one to continue.');
    case 3159:
      return unreachable(`${where} accepts only encrypted connections. Set ssl-mode to REQUIRED or stricter.`);
  }
  switch (error.code) {
    case 'HANDSHAKE_NO_SSL_SUPPORT':
      return unreachable(`${where} does not offer TLS. Turn TLS on there, or set ssl-mode=DISABLED to do without.`);
    case 'HANDSHAKE_SSL_ERROR':
      return unreachable(explainTlsError(address, error.message));
    case 'PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED':
      return unreachable(
        `Without TLS, signing in to ${where} needs its RSA key. Set server-public-key-path, or ssl-mode=REQUIRED.`,
      );
  }
  if ((error.errno ?? 0) >= 1000)
    return new Failure('server', `MySQL refused the connection: ${error.message}`, error.errno);
  return unreachable(`Cannot reach MySQL at ${where}: ${NETWORK_REASONS[error.code ?? ''] ?? error.message}.`);
}
