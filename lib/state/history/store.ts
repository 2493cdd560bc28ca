import { hostname } from 'node:os';
import { max } from 'drizzle-orm';
import { isLoopback, type Target } from '@/db/address';
import { withDatabase, type Database } from '@/db/database';
import { Failure, toFailure, unlessDenied } from '@/db/failure';
import { HISTORY_SCHEMA, MIGRATIONS, migrationsTable } from '@/db/history/migrations';
import { historyTables, type HistoryTables } from '@/db/schema/history';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { selectValues } from '@/lib/base/mysql/sql/query';
import { identifier, literal, ownScript, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { DENIED, found, MISSING, type Lookup } from '@/lib/base/util/lookup';
import type { ChangeHistory } from './change-history';

export interface HistoryStore {
  db: Database;
  tables: HistoryTables;
  /** The store is PORTCULLIS_STORE_URL, which can serve several servers. */
  shared: boolean;
  schema: string;
  /** The store has had this many migrations. */
  version: number;
}

async function readVersion(db: Database, schema: string): Promise<number> {
  const { migrations } = historyTables(schema);
  try {
    const [row] = await db.orm.select({ version: max(migrations.version) }).from(migrations);
    const version = row?.version ?? 0;
    if (version > MIGRATIONS.length)
      throw new Failure(
        'invalid',
        `History is at version ${version}, newer than this Portcullis knows. Upgrade Portcullis.`,
      );
    return version;
  } catch (error) {
    if ([1049, 1146].includes(toFailure(error).errno ?? 0)) return 0;
    throw error;
  }
}

export interface InstalledHistory {
  version: number;
  /** The names of the tables' keys are read only when a migration is due. */
  keys: string[];
}

export async function readInstalledHistory(db: Database, schema: string): Promise<InstalledHistory> {
  const version = await readVersion(db, schema);
  if (version === MIGRATIONS.length) return { version, keys: [] };
  const keys = sql`SELECT INDEX_NAME FROM information_schema.STATISTICS WHERE TABLE_SCHEMA = ${literal(schema)}`;
  return { version, keys: await selectValues(db, keys) };
}

export function migrationStatements(schema: string, { version, keys }: InstalledHistory): Sql[] {
  const quoted = identifier(schema).text;
  const pending = MIGRATIONS.slice(version).flatMap((migration, index) => [
    ...migration(quoted).filter((statement) => !keys.some((key) => statement.includes(` ADD KEY ${key} `))),
    `INSERT IGNORE INTO ${quoted}.migrations VALUES (${version + index + 1})`,
  ]);
  const start = version === 0 ? [`CREATE DATABASE IF NOT EXISTS ${quoted}`, migrationsTable(quoted)] : [];
  return [...start, ...pending].map(ownScript);
}

/** A shared store knows a server by these names, so that its history outlasts a failover. */
export function namesOf({ name, location }: ServerFacts): string[] {
  const isLocal = location.startsWith('/') || isLoopback(location.replace(/^\[|\]?:\d+$/g, ''));
  if (name !== location) return isLocal ? [name] : [name, location];
  // A local address means another server on every machine.
  return [isLocal ? `${location} on ${hostname()}` : location];
}

/** Opens PORTCULLIS_STORE_URL, and brings its tables up to date. Its failures must not read as the operator's own. */
export async function withOwnStore<T>(target: Target, work: (store: HistoryStore) => Promise<T>): Promise<T> {
  const schema = target.database ?? HISTORY_SCHEMA;
  try {
    return await withDatabase({ ...target, database: undefined }, async (db) => {
      for (const { text } of migrationStatements(schema, await readInstalledHistory(db, schema))) await db.query(text);
      return work({ db, tables: historyTables(schema), shared: true, schema, version: MIGRATIONS.length });
    });
  } catch (error) {
    throw new Failure('server', `PORTCULLIS_STORE_URL: ${toFailure(error).message}`);
  }
}

export async function withHistory<T>(
  { db }: Pick<Context, 'db'>,
  history: ChangeHistory,
  work: (store: HistoryStore) => Promise<T>,
): Promise<Lookup<T>> {
  if (history.store) return found(await withOwnStore(history.store, work));
  const version = await unlessDenied(readVersion(db, HISTORY_SCHEMA));
  if (version === undefined) return DENIED;
  if (version === 0) return MISSING;
  return found(
    await work({ db, tables: historyTables(HISTORY_SCHEMA), shared: false, schema: HISTORY_SCHEMA, version }),
  );
}

/** With `denied`, the operator cannot tell whether the server has a history. */
export async function historyStatus({ db }: Context, { store }: ChangeHistory): Promise<Lookup<unknown>['status']> {
  const version = store ? MIGRATIONS.length : await unlessDenied(readVersion(db, HISTORY_SCHEMA));
  if (version === undefined) return 'denied';
  return version > 0 ? 'found' : 'missing';
}
