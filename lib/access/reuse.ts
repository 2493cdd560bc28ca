import { createHash } from 'node:crypto';
import { gte, sql as expression } from 'drizzle-orm';
import { LRUCache } from 'lru-cache';
import { users } from '@/db/schema/mysql';
import { expiresAt } from '@/lib/accounts/conditions';
import { holdsOnSystemSchema } from '@/lib/mysql/server/operator';
import { readServerTime, type Context } from '@/lib/mysql/server/inspect';
import { selectRows } from '@/lib/mysql/sql/query';
import { identifier, join, literal, sql } from '@/lib/mysql/sql/sql';
import type { Catalog } from './catalog';
import { readCatalog } from './inspect';
import { unlessDenied } from '@/db/failure';

// Pages about a whole server reuse what was read of its grant tables, but only once MySQL has shown, in the same
// request, that they are unchanged. Plans never do.

const GRANT_TABLES = [
  'user',
  'global_grants',
  'db',
  'tables_priv',
  'columns_priv',
  'procs_priv',
  'proxies_priv',
  'role_edges',
  'default_roles',
];

/** Every statement that changes MySQL's own copy of the tables. Checksums alone would miss FLUSH PRIVILEGES. */
const COUNTERS = [
  'create_user',
  'alter_user',
  'alter_user_default_role',
  'rename_user',
  'drop_user',
  'set_password',
  'create_role',
  'drop_role',
  'grant',
  'grant_roles',
  'revoke',
  'revoke_all',
  'revoke_roles',
  'flush',
].map((name) => `Com_${name}`);

const MOST_RESULTS = 24;
const LONGEST_KEPT_MS = 600_000;

/** Gives what `work` last gave under this name, if the grant tables and its other `inputs` are the same. */
export type Reuse = <Value>(name: string, work: () => Promise<Value>, inputs?: unknown) => Promise<Value>;

export const withoutReuse: Reuse = (_, work) => work();

interface Version {
  /** The checksums, the counters and the server's settings. */
  text: string;
  startedAt: number;
  now: number;
}

interface Kept {
  version: Version;
  /** When the next password expires by age, which changes no row. */
  until: number;
  results: LRUCache<string, { digest: string; result: Promise<unknown> }>;
}

export type KeptReads = LRUCache<string, Kept>;

export function createKeptReads(): KeptReads {
  return new LRUCache({ max: 4, ttl: LONGEST_KEPT_MS, ttlAutopurge: true });
}

async function readVersion({ db, server, variables }: Context): Promise<Version | undefined> {
  const [status, checksums, now] = await Promise.all([
    selectRows<{ Variable_name: string; Value: string }>(
      db,
      sql`SHOW GLOBAL STATUS WHERE Variable_name IN (${join(['Uptime', ...COUNTERS].map(literal))})`,
    ),
    selectRows<{ Checksum: number | null }>(
      db,
      sql`CHECKSUM TABLE ${join(GRANT_TABLES.map((table) => identifier('mysql', table)))}`,
    ),
    readServerTime(db),
  ]);
  const { Uptime: uptime, ...counters } = Object.fromEntries(status.map((row) => [row.Variable_name, row.Value]));
  if (!uptime || checksums.some(({ Checksum }) => Checksum === null)) return undefined;
  return { text: JSON.stringify([checksums, counters, server, variables]), startedAt: now - Number(uptime), now };
}

async function readNextExpiry({ db }: Context, now: number): Promise<number> {
  const time = expression`UNIX_TIMESTAMP(${expiresAt})`;
  const [row] = await db.orm
    .select({ next: expression<number | null>`MIN(${time})` })
    .from(users)
    .where(gte(time, now));
  return Number(row?.next ?? Infinity);
}

function isCurrent({ version: earlier, until }: Kept, { text, startedAt, now }: Version): boolean {
  // A restart sets the counters back. The start is known only to the second.
  return earlier.text === text && Math.abs(earlier.startedAt - startedAt) <= 1 && now < until;
}

/** Every operator who may read all of mysql.* sees the same rows, so they share what is kept. */
async function readVersionFor(context: Context): Promise<Version | undefined> {
  return holdsOnSystemSchema(context.operator, 'SELECT') ? unlessDenied(readVersion(context)) : undefined;
}

/** Undefined unless what is kept of this server is current. */
export async function findReuse(context: Context, all: KeptReads): Promise<Reuse | undefined> {
  const kept = all.get(context.server.name);
  const version = kept && (await readVersionFor(context));
  return version && isCurrent(kept, version) ? reuseOf(kept) : undefined;
}

/** Starts afresh unless what is kept is current. */
export async function inspectReuse(context: Context, all: KeptReads): Promise<Reuse> {
  const { name } = context.server;
  const version = await readVersionFor(context);
  if (!version) return withoutReuse;
  const earlier = all.get(name);
  if (earlier && isCurrent(earlier, version)) return reuseOf(earlier);
  const kept: Kept = {
    version,
    until: await readNextExpiry(context, version.now),
    results: new LRUCache({ max: MOST_RESULTS }),
  };
  all.set(name, kept);
  return reuseOf(kept);
}

function reuseOf({ results }: Kept): Reuse {
  return <Value>(name: string, work: () => Promise<Value>, inputs: unknown = null): Promise<Value> => {
    const digest = createHash('sha256').update(JSON.stringify(inputs)).digest('hex');
    const readAnew = (): Promise<Value> => {
      const result = work();
      results.set(name, { digest, result });
      return result;
    };
    const earlier = results.get(name);
    // Another operator's read can have failed for reasons of their own, such as a lost connection.
    return earlier?.digest === digest ? (earlier.result as Promise<Value>).catch(readAnew) : readAnew();
  };
}

export function wholeCatalog(context: Context, reuse: Reuse): Promise<Catalog> {
  return reuse('catalog', () => readCatalog(context));
}
