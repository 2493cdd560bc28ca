import { connect as connectSocket, type Socket } from 'node:net';
import { createConnection, type ConnectionOptions } from 'mysql2/promise';
import type { ServerAddress, Target } from './address';
import { explainConnectError, unsupportedServer } from './connect-errors';
import { Failure, toFailure, type DriverError } from './failure';
import { WatchedConnection } from './watched-connection';

/** Quoting in lib/base/mysql/sql is written for this mode, whatever the server's own default is. */
export const SQL_MODE = 'STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION';
export const LOCK_WAIT_SECONDS = 10;
const LONGEST_CONNECT_MS = 8000;
const LONGEST_STATEMENT_MS = 600_000;
/** The system's own delay is two hours, for which a host that vanished would go unnoticed. */
const KEEP_ALIVE = { keepAlive: true, keepAliveInitialDelay: 10_000 };

const SESSION_SETUP = `SET NAMES utf8mb4 COLLATE utf8mb4_0900_ai_ci, sql_mode = '${SQL_MODE}', sql_quote_show_create = ON,
  autocommit = ON, sql_safe_updates = OFF, sql_select_limit = 18446744073709551615, sql_notes = ON, print_identified_with_as_hex = ON, time_zone = '+00:00', lc_messages = 'en_US',
  lock_wait_timeout = ${LOCK_WAIT_SECONDS}, innodb_lock_wait_timeout = ${LOCK_WAIT_SECONDS}, max_execution_time = 30000, information_schema_stats_expiry = 0`;

export function openSocket(address: ServerAddress): Socket {
  const socket = address.socketPath
    ? connectSocket({ path: address.socketPath })
    : connectSocket({ host: address.host, port: address.port, noDelay: true, ...KEEP_ALIVE });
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

/** Returns a test of whether MySQL answers a second connection. A refusal is an answer too. */
function answeringTest(target: Target, signal?: AbortSignal): () => Promise<boolean> {
  let wasRefused = false;
  return async () => {
    // Trying a refused password again could lock the account.
    if (wasRefused) return true;
    try {
      (await connect(target, LONGEST_STATEMENT_MS, signal)).end();
      return true;
    } catch (error) {
      const { kind } = toFailure(error);
      wasRefused = kind === 'signed-out';
      return kind !== 'unreachable';
    }
  };
}

async function handshake(
  target: Target,
  flags: string[],
  longestStatementMs: number,
  signal?: AbortSignal,
): Promise<WatchedConnection> {
  const { address, credentials, database } = target;
  signal?.throwIfAborted();
  const socket = openSupportedSocket(address);
  const giveUp = (): void => void socket.destroy(toFailure(signal?.reason));
  signal?.addEventListener('abort', giveUp, { once: true });
  socket.once('close', () => signal?.removeEventListener('abort', giveUp));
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
    stream: () => socket,
    ssl: sslMode === 'DISABLED' ? undefined : ssl,
    serverPublicKey: address.serverPublicKey,
    allowPublicKeyRetrieval: address.fetchesPublicKey,
    enableCleartextPlugin: address.sendsClearText,
    charset: 'UTF8MB4_0900_AI_CI',
    // With IGNORE_SPACE on, function names become reserved words and digests differ from the stock client's.
    flags: ['-LOCAL_FILES', '-IGNORE_SPACE', ...flags],
    multipleStatements: false,
    connectTimeout: LONGEST_CONNECT_MS,
    dateStrings: true,
    jsonStrings: true,
    connectAttributes: { program_name: 'portcullis' },
  };
  try {
    return new WatchedConnection(
      await createConnection(options),
      socket,
      longestStatementMs,
      answeringTest(target, signal),
    );
  } catch (error) {
    socket.destroy();
    if (sslMode === 'PREFERRED' && (error as DriverError).code === 'HANDSHAKE_NO_SSL_SUPPORT') {
      return handshake({ ...target, address: { ...address, sslMode: 'DISABLED' } }, flags, longestStatementMs, signal);
    }
    throw explainConnectError(address, error as DriverError);
  }
}

/** The connection is given up when a statement takes longer than `longestStatementMs`, MySQL stops answering, or on the signal. */
export async function connect(
  target: Target,
  longestStatementMs = LONGEST_STATEMENT_MS,
  signal?: AbortSignal,
): Promise<WatchedConnection> {
  const connection = await handshake(target, [], longestStatementMs, signal);
  try {
    await connection.query({ sql: SESSION_SETUP }, LONGEST_CONNECT_MS);
    return connection;
  } catch (error) {
    connection.destroy();
    throw explainConnectError(target.address, error as DriverError);
  }
}

/** Until the password is replaced, the server refuses everything else on this connection, set-up included. */
export function connectWithExpiredPassword(target: Target): Promise<WatchedConnection> {
  return handshake(target, ['CAN_HANDLE_EXPIRED_PASSWORDS'], LONGEST_STATEMENT_MS);
}
