// Pages about a whole server share what they read of its grant tables, for as long as MySQL's checksum stays the same.
import { LRUCache } from 'lru-cache';
import { unlessDenied } from '@/db/failure';
import { users } from '@/db/schema/mysql';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { selectRows } from '@/lib/base/mysql/sql/query';
import { identifier, join, sql } from '@/lib/base/mysql/sql/sql';
import { type Cache, MemoryCache, NO_CACHE } from '@/lib/base/util/cache';
import { isExpired } from '@/lib/identity/accounts/conditions';
import { GRANT_TABLES } from '@/lib/identity/grants/grant-tables';
import type { Catalog } from './catalog';
import { readCatalog } from './inspect';

const TABLES = GRANT_TABLES.map((table) => identifier('mysql', table));

const MOST_SERVERS = 4;
const LIFETIME_MS = 600_000;

/** Each server has one cache, under its name, for one version of its grant tables. */
export type GrantCaches = LRUCache<string, { version: string; cache: MemoryCache }>;

export function createGrantCaches(): GrantCaches {
  return new LRUCache({ max: MOST_SERVERS, ttl: LIFETIME_MS, ttlAutopurge: true });
}

/** MySQL itself is asked, because its rules for patterns and partial revokes differ from what SHOW GRANTS suggests. */
async function mayReadEveryColumn({ db }: Context): Promise<boolean> {
  const reads = TABLES.map((table) => sql`EXISTS (SELECT 1 FROM (SELECT * FROM ${table} LIMIT 0) AS whole)`);
  return !!(await unlessDenied(db.query(sql`DO ${join(reads)}`.text)));
}

/** The version covers all that a cached read rests on. It is undefined for an operator who may not share the cache. */
export async function readGrantsVersion(context: Context): Promise<string | undefined> {
  const { db, server, variables } = context;
  if (!(await mayReadEveryColumn(context))) return undefined;
  const checksums = await unlessDenied(
    selectRows<{ Checksum: number | null }>(db, sql`CHECKSUM TABLE ${join(TABLES)}`),
  );
  if (!checksums || checksums.some(({ Checksum }) => Checksum === null)) return undefined;
  // A password expires by age without a change to its row.
  const expiredPasswords = await db.orm.$count(users, isExpired);
  return JSON.stringify([checksums, expiredPasswords, server, variables]);
}

/** Runs a read with the cache for the grant tables as they are now. MySQL's in-memory grants must not go into it. */
export async function withGrantCache<Value>(
  context: Context,
  caches: GrantCaches,
  read: (cache: Cache) => Promise<Value>,
): Promise<Value> {
  const version = await readGrantsVersion(context);
  if (!version) return read(NO_CACHE);
  const { name } = context.server;
  const earlier = caches.get(name);
  const cache = earlier?.version === version ? earlier.cache : new MemoryCache();
  if (cache !== earlier?.cache) caches.set(name, { version, cache });

  const missesBefore = cache.misses;
  try {
    return await read(cache);
  } finally {
    // A change made during a load is now cached under the old version, and would show again if it were undone.
    if (cache.misses > missesBefore && (await readGrantsVersion(context).catch(() => undefined)) !== version)
      caches.delete(name);
  }
}

export function wholeCatalog(context: Context, cache: Cache): Promise<Catalog> {
  return cache.get('catalog', () => readCatalog(context));
}
