import { connect as connectSocket, type Socket } from 'node:net';
import { createConnection, type Connection, type ConnectionOptions } from 'mysql2/promise';
import type { ServerAddress, Target } from './address';
import { explainConnectError, unsupportedServer } from './connect-errors';
import { Failure, type DriverError } from './failure';

/** Quoting in lib/base/mysql/sql is written for this mode, whatever the server's own default is. */
export const SQL_MODE = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION';
export const LOCK_WAIT_SECONDS = 10;

const SESSION_SETUP = `SET NAMES utf8mb4 COLLATE utf8mb4_0900_ai_ci, sql_mode = '${SQL_MODE}', sql_quote_show_create = ON,
  autocommit = ON, sql_safe_updates = OFF, sql_select_limit = 18446744073709551615, sql_notes = ON, print_identified_with_as_hex = ON, time_zone = '+00:00', lc_messages = 'en_US',
  lock_wait_timeout = ${LOCK_WAIT_SECONDS}, innodb_lock_wait_timeout = ${LOCK_WAIT_SECONDS}, max_execution_time = 30000, information_schema_stats_expiry = 0`;

export function openSocket(address: ServerAddress): Socket {
  const socket = address.socketPath
    ? connectSocket({ path: address.socketPath })
    : connectSocket({ host: address.host, port: address.port, noDelay: true, keepAlive: true });
  // Node checks the certificate against this name. It leaves it unset for an IP address, and then checks "localhost".
  return Object.assign(socket, { _host: address.host });
}

/** Reads the greeting, so that no password is sent to a server we do not support. */
function openSupportedSocket(address: ServerAddress): Socket {
  const socket = openSocket(address);
  socket.once('data', (greeting: Buffer) => {
    const reason = greeting[4] === 10 && unsupportedServer(greeting.toString('latin1', 5, greeting.indexOf(0, 5)));
    if (reason) socket.emit('error', new Failure('unreachable', reason));
    if (reason) socket.destroy();
  });
  return socket;
}

async function handshake({ address, credentials, database }: Target, flags: string[]): Promise<Connection> {
  const { sslMode, pem } = address;
  const ssl = {
    ...pem,
    rejectUnauthorized: sslMode.startsWith('VERIFY'),
    verifyIdentity: sslMode === 'VERIFY_IDENTITY',
  };
  const options: ConnectionOptions = {
    ...credentials,
    database,
    host: address.host,
    socketPath: address.socketPath,
    stream: () => openSupportedSocket(address),
    ssl: sslMode === 'DISABLED' ? undefined : ssl,
    serverPublicKey: address.serverPublicKey,
    allowPublicKeyRetrieval: address.fetchesPublicKey,
    enableCleartextPlugin: address.sendsClearText,
    charset: 'UTF8MB4_0900_AI_CI',
    // With IGNORE_SPACE on, function names become reserved words and digests differ from the stock client's.
    flags: ['-LOCAL_FILES', '-IGNORE_SPACE', ...flags],
    multipleStatements: false,
    connectTimeout: 8000,
    dateStrings: true,
    jsonStrings: true,
    connectAttributes: { program_name: 'portcullis' },
  };
  try {
    const connection = await createConnection(options);
    // A lost connection fails the next statement; without a listener it would end the process.
    connection.on('error', () => {});
    return connection;
  } catch (error) {
    if (sslMode === 'PREFERRED' && (error as DriverError).code === 'HANDSHAKE_NO_SSL_SUPPORT') {
      return handshake({ address: { ...address, sslMode: 'DISABLED' }, credentials, database }, flags);
    }
    throw explainConnectError(address, error as DriverError);
  }
}

export async function connect(target: Target): Promise<Connection> {
  const connection = await handshake(target, []);
  try {
    await connection.query(SESSION_SETUP);
    return connection;
  } catch (error) {
    connection.destroy();
    throw explainConnectError(target.address, error as DriverError);
  }
}

/** Until the password is replaced, the server refuses everything else on this connection, set-up included. */
export function connectWithExpiredPassword(target: Target): Promise<Connection> {
  return handshake(target, ['CAN_HANDLE_EXPIRED_PASSWORDS']);
}
