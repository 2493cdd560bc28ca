import type { ConnectionDetails } from '@/lib/base/plan/plan';

const inUrl = (text: string): string =>
  encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
const isPlain = (text: string): boolean => /^[\w.:/-]+$/.test(text);
const inShell = (text: string): string => (isPlain(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

/** Single quotes keep $ and # as they are, in every reader of .env files. */
function inEnvFile(text: string): string {
  if (isPlain(text)) return text;
  return text.includes("'") ? `"${text.replace(/["\\$`]/g, '\\$&')}"` : `'${text}'`;
}

/**
 * Each client has its own words for TLS. Without TLS, a caching_sha2_password account needs the server's RSA key for
 * its first sign-in after every restart.
 */
const TLS_SETTINGS: Record<ConnectionDetails['sslMode'], { mysql2: string; jdbc: string; client: string }> = {
  VERIFY_IDENTITY: {
    mysql2: `ssl=${inUrl('{"verifyIdentity":true}')}`,
    jdbc: 'sslMode=VERIFY_IDENTITY',
    // The stock client refuses VERIFY_IDENTITY unless it is given a file of authorities.
    client: '--ssl-mode=REQUIRED',
  },
  REQUIRED: {
    mysql2: `ssl=${inUrl('{"rejectUnauthorized":false}')}`,
    jdbc: 'sslMode=REQUIRED',
    client: '--ssl-mode=REQUIRED',
  },
  DISABLED: {
    mysql2: 'allowPublicKeyRetrieval=true',
    jdbc: 'allowPublicKeyRetrieval=true',
    client: '--get-server-public-key',
  },
};

/** Gives the same connection as each kind of client takes it. A host that starts with / is a Unix socket. */
export function connectionSettings(connectionDetails: ConnectionDetails, password: string): Record<string, string> {
  const { user, database, host, port, sslMode } = connectionDetails;
  const tls = TLS_SETTINGS[sslMode];
  const isSocket = host.startsWith('/');
  const location = isSocket ? 'localhost' : `${host.includes(':') ? `[${host}]` : host}:${port}`;
  const query = isSocket ? `socketPath=${inUrl(host)}` : tls.mysql2;
  const url = `mysql://${inUrl(user)}:${inUrl(password)}@${location}/${inUrl(database)}?${query}`;
  const variables = {
    DATABASE_URL: url,
    ...(isSocket ? { DB_HOST: 'localhost', DB_SOCKET: host } : { DB_HOST: host, DB_PORT: port, DB_SSL_MODE: sslMode }),
    DB_DATABASE: database,
    DB_USERNAME: user,
    DB_PASSWORD: password,
  };
  // For localhost, the stock client would take the default socket and ignore the port.
  const address = isSocket ? { socket: host } : { host, port, ...(host === 'localhost' && { protocol: 'TCP' }) };
  const options = Object.entries({ ...address, user, database }).map(([name, value]) => `--${name}=${inShell(value)}`);
  const jdbc = `jdbc:mysql://${location}/${inUrl(database)}?user=${inUrl(user)}&password=${inUrl(password)}&${tls.jdbc}`;
  return {
    URL: url,
    '.env': Object.entries(variables)
      .map(([name, value]) => `${name}=${inEnvFile(value)}`)
      .join('\n'),
    // Connector/J cannot use a Unix socket.
    ...(!isSocket && { JDBC: jdbc }),
    // The client asks for the password, which keeps it out of the shell's history.
    'mysql client': ['mysql', ...options, ...(isSocket ? [] : [tls.client]), '--password'].join(' '),
  };
}
