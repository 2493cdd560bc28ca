import { max } from 'drizzle-orm';
import { type Database, withDatabase } from '@/db/database';
import { Failure, toFailure } from '@/db/failure';
import { HISTORY_SCHEMA, MIGRATIONS, migrationsTable } from '@/db/history/migrations';
import { type HistoryTables, historyTables } from '@/db/schema/history';
import type { Context } from '@/lib/server/inspect';
import { identifier, ownScript, type Sql } from '@/lib/sql/sql';
import type { Recording } from './recording';

export interface HistoryStore {
  db: Database;
  tables: HistoryTables;
  /** A store of its own can serve several servers. */
  shared: boolean;
}

/** Why there is no store: none is set up, or this operator cannot see whether one is. */
export type NoStore = 'off' | 'hidden';

export async function readVersion(db: Database, schema: string): Promise<number> {
  const { migrations } = historyTables(schema);
  try {
    const [row] = await db.orm.select({ version: max(migrations.version) }).from(migrations);
    if ((row!.version ?? 0) > MIGRATIONS.length)
      throw new Failure(
        'invalid',
        `History is at version ${row!.version}, newer than this Portcullis knows. Upgrade Portcullis.`,
      );
    return row!.version ?? 0;
  } catch (error) {
    if ([1049, 1146].includes(toFailure(error).errno ?? 0)) return 0;
    throw error;
  }
}

export function migrationStatements(schema: string, fromVersion: number): Sql[] {
  const quoted = identifier(schema).text;
  const pending = MIGRATIONS.slice(fromVersion).flatMap((migration, index) => [
    ...migration(quoted),
    `INSERT IGNORE INTO ${quoted}.migrations VALUES (${fromVersion + index + 1})`,
  ]);
  return [
    ...(fromVersion === 0 ? [`CREATE DATABASE IF NOT EXISTS ${quoted}`, migrationsTable(quoted)] : []),
    ...pending,
  ].map(ownScript);
}

/** Opens PORTCULLIS_STORE_URL, and brings its tables up to date. Its failures must not read as the operator's own. */
export async function withOwnStore<T>({ store }: Recording, work: (store: HistoryStore) => Promise<T>): Promise<T> {
  const schema = store!.database ?? HISTORY_SCHEMA;
  try {
    return await withDatabase({ ...store!, database: undefined }, async (db) => {
      for (const { text } of migrationStatements(schema, await readVersion(db, schema))) await db.query(text);
      return work({ db, tables: historyTables(schema), shared: true });
    });
  } catch (error) {
    throw new Failure('server', `PORTCULLIS_STORE_URL: ${toFailure(error).message}`);
  }
}

export async function withHistory<T>(
  { db }: Context,
  recording: Recording,
  work: (store: HistoryStore) => Promise<T>,
): Promise<T | NoStore> {
  if (recording.store) return withOwnStore(recording, work);
  try {
    if ((await readVersion(db, HISTORY_SCHEMA)) < MIGRATIONS.length) return 'off';
  } catch (error) {
    if (toFailure(error).kind === 'denied') return 'hidden';
    throw error;
  }
  return work({ db, tables: historyTables(HISTORY_SCHEMA), shared: false });
}
