import pLimit from 'p-limit';
import type { Context } from '@/lib/base/mysql/server/inspect';
import type { Cache } from '@/lib/base/util/cache';
import { getOrCreate } from '@/lib/base/util/lists';
import { runtime } from '@/lib/entry/console/runtime';
import { withGrantCache } from '@/lib/identity/access/grant-cache';

/** Reads that hold a whole server in memory take turns, because together they would use more of it and finish no sooner. */
export function inTurn<Value>({ server }: Context, read: () => Promise<Value>): Promise<Value> {
  return getOrCreate(runtime().largeReads, server.name, () => pLimit(1))(read);
}

/** Reads that go through the cache need no turns, because simultaneous requests share one load. */
export function withCache<Value>(context: Context, read: (cache: Cache) => Promise<Value>): Promise<Value> {
  return withGrantCache(context, runtime().grantCaches, read);
}
