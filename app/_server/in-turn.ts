import { runtime } from '@/lib/console/runtime';
import type { Context } from '@/lib/mysql/server/inspect';

/** For reads that hold a whole server in memory. Run all at once they would finish no sooner, and use that much more. */
export function inTurn<Value>({ server }: Context, read: () => Promise<Value>): Promise<Value> {
  return runtime().largeReads.get(server.name)!(read);
}
