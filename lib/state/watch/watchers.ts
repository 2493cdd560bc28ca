import { and, eq, sql } from 'drizzle-orm';
import { watchersTable } from '@/db/watch/watchers';
import { namesOf } from '@/lib/state/history/store';
import type { Watched, WatchStore } from './store';
import type { Watcher } from './watcher';

/** The source comes first. */
export async function readWatchers({ db, schema, serverKey }: WatchStore): Promise<Watcher[]> {
  const watchers = watchersTable(schema);
  const { replicaId, serverId, name, firstSampleAt, lastSampleAt, everySeconds, problem } = watchers;
  const secondsSinceSample = sql<number>`TIMESTAMPDIFF(SECOND, ${lastSampleAt}, UTC_TIMESTAMP(3))`.mapWith(Number);
  const rows = await db.orm
    .select({ replicaId, serverId, name, firstSampleAt, lastSampleAt, everySeconds, problem, secondsSinceSample })
    .from(watchers)
    .where(eq(watchers.serverKey, serverKey))
    .orderBy(replicaId);
  return rows.map(({ replicaId, ...row }) => ({ ...row, isReplica: replicaId !== '' }));
}

/** Notes that a sample was taken, and what went wrong in it, if anything. */
export async function recordSample(
  { context: { server }, store, isReplica }: Watched,
  everySeconds: number,
  problem?: string,
): Promise<void> {
  const { db, schema, serverKey, tables, shared } = store;
  const watchers = watchersTable(schema);
  const now = sql`UTC_TIMESTAMP(3)`;
  const latest = { serverId: server.id, name: server.name, lastSampleAt: now, everySeconds, problem: problem ?? null };
  await db.orm
    .insert(watchers)
    .values({ ...latest, serverKey, replicaId: isReplica ? server.id : '', firstSampleAt: now })
    .onDuplicateKeyUpdate({ set: latest });
  // A replica that was promoted must not look like one whose watcher has stopped.
  if (!isReplica)
    await db.orm.delete(watchers).where(and(eq(watchers.serverKey, serverKey), eq(watchers.replicaId, server.id)));
  if (shared) {
    const names = namesOf(server).map((name) => ({ name, serverId: server.id }));
    await db.orm.insert(tables.serverNames).ignore().values(names);
  }
}
