import { drizzle, type MySqlRemoteDatabase } from 'drizzle-orm/mysql-proxy';
import type { Target } from './address';
import { connect } from './connect';
import type { Answer, WatchedConnection } from './watched-connection';

export interface Database {
  orm: MySqlRemoteDatabase;
  /** Sends one finished statement. Throws only Failure. */
  query(text: string): Promise<Answer>;
  /** Sends a statement as these bytes. It is only for a connection that nothing else uses. */
  queryBytes(statement: Buffer): Promise<Answer>;
  close(): void;
}

function databaseOver(connection: () => Promise<WatchedConnection>, close: () => void): Database {
  const send = async (sql: string, values?: unknown[], rowsAsArray = false): Promise<Answer> =>
    (await connection()).query({ sql, values, rowsAsArray });
  const orm = drizzle(async (sql, values, method) => {
    const result = await send(sql, values, method === 'all');
    return { rows: method === 'all' ? (result[0] as unknown[]) : result };
  });
  return {
    orm,
    query: (text) => send(text),
    queryBytes: async (bytes) => (await connection()).queryBytes(bytes),
    close,
  };
}

/** One connection, never replaced, for work that relies on session state such as warnings. */
export async function openDatabase(target: Target, signal?: AbortSignal): Promise<Database> {
  const connection = await connect(target, undefined, signal);
  return databaseOver(
    () => Promise.resolve(connection),
    () => connection.end(),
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
export function renewingDatabase(open: () => Promise<WatchedConnection>, lifetimeMs: number): Database {
  let current: Promise<WatchedConnection> | undefined;
  const retire = (opening: Promise<WatchedConnection> | undefined): void => {
    if (current !== opening) return;
    current = undefined;
    opening?.then(
      (opened) => opened.end(),
      () => {},
    );
  };
  const connection = (): Promise<WatchedConnection> => {
    if (current) return current;
    const opening = (current = open());
    const retireThis = (): void => retire(opening);
    opening.then((opened) => {
      opened.onLost = retireThis;
      setTimeout(retireThis, lifetimeMs).unref();
    }, retireThis);
    return opening;
  };
  return databaseOver(connection, () => retire(current));
}
