import pLimit from 'p-limit';
import { runtime } from '@/lib/entry/console/runtime';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { getOrCreate } from '@/lib/base/util/lists';
import { findReuse, inspectReuse } from '@/lib/identity/access/reuse';
import { type Reuse } from '@/lib/base/mysql/server/reuse';

/** For reads that hold a whole server in memory. Run all at once they would finish no sooner, and use that much more. */
export function inTurn<Value>({ server }: Context, read: () => Promise<Value>): Promise<Value> {
  return getOrCreate(runtime().largeReads, server.name, () => pLimit(1))(read);
}

/** For such a read that a page makes. Requests share one result for as long as the grant tables stay the same. */
export async function reusing<Value>(context: Context, read: (reuse: Reuse) => Promise<Value>): Promise<Value> {
  const reuse = await findReuse(context);
  return reuse ? read(reuse) : inTurn(context, async () => read(await inspectReuse(context)));
}
