import { and, eq, gt, type Column, type SQL } from 'drizzle-orm';
import { signInTables, toDatetime } from '@/db/watch/sign-ins';
import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import { selectRow } from '@/lib/base/mysql/sql/query';
import { identifier, integer, join, literal, sql, type Sql } from '@/lib/base/mysql/sql/sql';
import { chunks, keyBy } from '@/lib/base/util/lists';
import { among } from '@/lib/identity/accounts/inspect';
import type { WatchStore } from '@/lib/state/watch/store';
import type { AccountRecord, Gap, ServerStatus, StoredClient } from './model';

/** The source's rows have this in place of a server_uuid. */
export const SOURCE = '';

const ROWS_IN_A_STATEMENT = 20_000;

export interface SampledServer {
  replicaId: string;
  name: string;
  firstSampleAt: number;
  sampledAt: number;
  status: ServerStatus | undefined;
}

type OfServer<Row> = Row & { replicaId: string };

/** Without `replicaId`, this is for the source and all its replicas. */
function rowsOf(
  table: { serverKey: Column; replicaId: Column },
  store: WatchStore,
  replicaId?: string,
): SQL | undefined {
  return and(
    eq(table.serverKey, store.serverKey),
    replicaId === undefined ? undefined : eq(table.replicaId, replicaId),
  );
}

export async function readStoreTime({ db }: WatchStore): Promise<number> {
  const { now } = await selectRow<{ now: string }>(db, sql`SELECT UTC_TIMESTAMP(3) AS now`);
  return Date.parse(`${now.replace(' ', 'T')}Z`);
}

/** Samples of one server take turns, and each is stored whole or not at all. */
export async function whileLocked(store: WatchStore, replicaId: string, work: () => Promise<void>): Promise<void> {
  const { db, schema, serverKey } = store;
  const { servers } = signInTables(schema);
  await db.query('START TRANSACTION');
  try {
    // This locks the row whether or not it is there yet, and changes none that is.
    await db.orm
      .insert(servers)
      .values({ serverKey, replicaId, name: '' })
      .onDuplicateKeyUpdate({ set: { replicaId } });
    await work();
    await db.query('COMMIT');
  } catch (error) {
    await db.query('ROLLBACK').catch(() => {});
    throw error;
  }
}

/** The source comes first. */
export async function readServers(store: WatchStore): Promise<SampledServer[]> {
  const { servers } = signInTables(store.schema);
  const rows = await store.db.orm.select().from(servers).where(rowsOf(servers, store)).orderBy(servers.replicaId);
  return rows.flatMap(({ replicaId, name, firstSampleAt, lastSampleAt, status }) => {
    if (firstSampleAt === null || lastSampleAt === null) return [];
    const parsed = status ? (JSON.parse(status) as ServerStatus) : undefined;
    return { replicaId, name, firstSampleAt, sampledAt: lastSampleAt, status: parsed };
  });
}

export async function writeServer(store: WatchStore, server: SampledServer): Promise<void> {
  const { replicaId, name, firstSampleAt, sampledAt, status } = server;
  const { servers } = signInTables(store.schema);
  await store.db.orm
    .update(servers)
    .set({ name, firstSampleAt, lastSampleAt: sampledAt, status: status ? JSON.stringify(status) : null })
    .where(rowsOf(servers, store, replicaId));
}

export async function readClients(
  store: WatchStore,
  { replicaId, isOpen }: { replicaId?: string; isOpen?: boolean },
): Promise<OfServer<StoredClient>[]> {
  const { clients } = signInTables(store.schema);
  const { user, host, open, closed, owners } = clients;
  const rows = await store.db.orm
    .select({ replicaId: clients.replicaId, user, host, open, closed, owners })
    .from(clients)
    .where(and(rowsOf(clients, store, replicaId), isOpen ? gt(open, 0) : undefined));
  return rows.map((row) => ({ ...row, owners: JSON.parse(row.owners) as string[] }));
}

export function readRecords(
  store: WatchStore,
  { replicaId, names }: { replicaId?: string; names?: readonly AccountName[] },
): Promise<OfServer<AccountRecord>[]> {
  const { accounts } = signInTables(store.schema);
  const { user, host, passwordSetAt, countedFrom, seenAfter, seenAt } = accounts;
  return store.db.orm
    .select({ replicaId: accounts.replicaId, user, host, passwordSetAt, countedFrom, seenAfter, seenAt })
    .from(accounts)
    .where(and(rowsOf(accounts, store, replicaId), among(accounts, names)));
}

export async function readGaps(store: WatchStore, replicaId?: string): Promise<OfServer<Gap>[]> {
  const { gaps } = signInTables(store.schema);
  const rows = await store.db.orm
    .select()
    .from(gaps)
    .where(rowsOf(gaps, store, replicaId))
    .orderBy(gaps.from);
  return rows.map(({ replicaId, from, to, reason }) => ({ replicaId, from, to, reason: reason as Gap['reason'] }));
}

/** Removes one server's rows from these tables. */
export async function forget(
  store: WatchStore,
  replicaId: string,
  names: (keyof ReturnType<typeof signInTables>)[],
): Promise<void> {
  const tables = signInTables(store.schema);
  for (const name of names) await store.db.orm.delete(tables[name]).where(rowsOf(tables[name], store, replicaId));
}

/** This says how rows of one kind are written. drizzle is slow to build a statement of 10,000 rows. */
interface Layout<Row> {
  table: string;
  keyColumns: Sql;
  keyOf(row: Row): string;
  key(row: Row): Sql;
  /** A row is written if any of these has changed. */
  rest(row: Row): (string | number | null)[];
  /** These are the columns after the key, in the table's order. */
  toSql(row: Row): Sql[];
}

const number = (value: number | null): Sql => (value === null ? literal(null) : integer(value));
const time = (value: number | null): Sql => literal(value === null ? null : toDatetime(value));
const BY_NAME = {
  keyColumns: sql`user, host`,
  keyOf: accountKey,
  key: ({ user, host }: AccountName): Sql => sql`${literal(user)}, ${literal(host)}`,
};

export const CLIENTS: Layout<StoredClient> = {
  ...BY_NAME,
  table: 'sign_in_clients',
  rest: ({ open, closed, owners }) => [open, closed, ...owners],
  toSql: ({ open, closed, owners }) => [number(open), number(closed), literal(JSON.stringify(owners))],
};

export const RECORDS: Layout<AccountRecord> = {
  ...BY_NAME,
  table: 'sign_in_accounts',
  rest: (record) => [record.passwordSetAt, record.countedFrom, record.seenAfter, record.seenAt],
  toSql: (record) => [number(record.passwordSetAt), ...[record.countedFrom, record.seenAfter, record.seenAt].map(time)],
};

export const GAPS: Layout<Gap> = {
  table: 'sign_in_gaps',
  keyColumns: sql`began_at`,
  keyOf: ({ from }) => String(from),
  key: ({ from }) => time(from),
  rest: ({ to, reason }) => [to, reason],
  toSql: ({ to, reason }) => [time(to), literal(reason)],
};

/** Writes only the rows that differ, and deletes those that are gone. */
export async function writeDifference<Row>(
  { db, schema, serverKey }: WatchStore,
  replicaId: string,
  layout: Layout<Row>,
  before: readonly Row[],
  after: readonly Row[],
): Promise<void> {
  const table = identifier(schema, layout.table);
  const server = sql`${literal(serverKey)}, ${literal(replicaId)}`;
  const left = keyBy(before, layout.keyOf);
  const changed = after.filter((row) => {
    const stored = left.get(layout.keyOf(row));
    left.delete(layout.keyOf(row));
    return !stored || (stored !== row && layout.rest(stored).join() !== layout.rest(row).join());
  });
  for (const rows of chunks([...left.values()], ROWS_IN_A_STATEMENT)) {
    const keys = join(rows.map((row) => sql`(${server}, ${layout.key(row)})`));
    await db.query(sql`DELETE FROM ${table} WHERE (server_key, replica_id, ${layout.keyColumns}) IN (${keys})`.text);
  }
  for (const rows of chunks(changed, ROWS_IN_A_STATEMENT)) {
    const values = join(rows.map((row) => sql`(${server}, ${layout.key(row)}, ${join(layout.toSql(row))})`));
    await db.query(sql`REPLACE INTO ${table} VALUES ${values}`.text);
  }
}
