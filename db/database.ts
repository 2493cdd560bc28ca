import { drizzle, type MySqlRemoteDatabase } from 'drizzle-orm/mysql-proxy';
import type { Connection, FieldPacket, QueryResult } from 'mysql2/promise';
import type { Target } from './address';
import { connect } from './connect';
import { toFailure } from './failure';

export interface Database {
  orm: MySqlRemoteDatabase;
  /** Sends one finished statement. Throws only Failure. */
  query(text: string): Promise<[QueryResult, FieldPacket[]]>;
  close(): void;
}

function databaseOver(connection: () => Promise<Connection>, close: () => void): Database {
  const send = async (sql: string, values?: unknown[], rowsAsArray = false): Promise<[QueryResult, FieldPacket[]]> => {
    try {
      return await (await connection()).query({ sql, rowsAsArray }, values);
    } catch (error) {
      const failure = toFailure(error);
      // A connection lost in the middle of a statement tells that statement alone, and raises no event.
      if (failure.kind === 'unreachable') close();
      throw failure;
    }
  };
  const orm = drizzle(async (sql, values, method) => {
    const result = await send(sql, values, method === 'all');
    return { rows: method === 'all' ? (result[0] as unknown[]) : result };
  });
  return { orm, query: (text) => send(text), close };
}

const LONGEST_GOODBYE_MS = 60_000;

/** Lets queued statements finish, but not for ever. */
function end(connection: Connection): void {
  const timer = setTimeout(() => connection.destroy(), LONGEST_GOODBYE_MS).unref();
  connection.end().then(
    () => clearTimeout(timer),
    () => connection.destroy(),
  );
}

/** One connection, never replaced, for work that relies on session state such as warnings. */
export async function openDatabase(target: Target): Promise<Database> {
  const connection = await connect(target);
  return databaseOver(
    () => Promise.resolve(connection),
    () => end(connection),
  );
}

export async function withDatabase<T>(target: Target, work: (db: Database) => Promise<T>): Promise<T> {
  const db = await openDatabase(target);
  try {
    return await work(db);
  } finally {
    db.close();
  }
}

/**
 * At most one connection, opened on demand and given up after `lifetimeMs` or on `close`. MySQL checks a
 * password, a lock and global privileges only at sign-in, so a long-lived connection would outlast them.
 */
export function renewingDatabase(open: () => Promise<Connection>, lifetimeMs: number): Database {
  let current: Promise<Connection> | undefined;
  const retire = (opening: Promise<Connection> | undefined): void => {
    if (current !== opening) return;
    current = undefined;
    opening?.then(end, () => {});
  };
  const connection = (): Promise<Connection> => {
    if (current) return current;
    const opening = (current = open());
    const retireThis = (): void => retire(opening);
    opening.then((opened) => {
      opened.on('error', retireThis).on('end', retireThis);
      setTimeout(retireThis, lifetimeMs).unref();
    }, retireThis);
    return opening;
  };
  return databaseOver(connection, () => retire(current));
}
