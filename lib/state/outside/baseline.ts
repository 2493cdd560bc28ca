import { and, eq, inArray, lt } from 'drizzle-orm';
import { baselineTables } from '@/db/watch/outside';
import { chunks, chunksWithin } from '@/lib/base/util/lists';
import type { ObservedAccount } from '@/lib/state/history/observed';
import type { ProfileState } from '@/lib/state/reconcile/state';
import type { WatchStore } from '@/lib/state/watch/store';

/** A statement stays well under any usual max_allowed_packet. */
export const BYTES_PER_STATEMENT = 400_000;
export const ROWS_PER_STATEMENT = 2000;

export type Baseline = ReturnType<typeof baselineTables>['baselines']['$inferSelect'];

export interface Subjects {
  accounts: Map<string, ObservedAccount>;
  profiles: Map<string, ProfileState>;
}

export async function readBaseline({ db, schema, serverKey }: WatchStore): Promise<Baseline | undefined> {
  const { baselines } = baselineTables(schema);
  return (await db.orm.select().from(baselines).where(eq(baselines.serverKey, serverKey)))[0];
}

export async function readBaselineSubjects({ db, schema, serverKey }: WatchStore): Promise<Subjects> {
  const { subjects } = baselineTables(schema);
  const rows = await db.orm.select().from(subjects).where(eq(subjects.serverKey, serverKey));
  const ofKind = <Item>(wanted: keyof Subjects): Map<string, Item> =>
    new Map(rows.filter(({ kind }) => kind === wanted).map(({ name, state }) => [name, JSON.parse(state) as Item]));
  return { accounts: ofKind('accounts'), profiles: ofKind('profiles') };
}

/** Notes that the server was still like the baseline at this time. Returns false if another watcher is further on. */
export async function confirmBaseline(
  { db, schema }: WatchStore,
  baseline: Baseline,
  at: string,
  hasProfiles: boolean,
): Promise<boolean> {
  const { baselines } = baselineTables(schema);
  const [{ affectedRows }] = await db.orm
    .update(baselines)
    .set({ accountsAt: at, ...(hasProfiles && { profilesAt: at }) })
    .where(
      and(
        eq(baselines.serverKey, baseline.serverKey),
        eq(baselines.revision, baseline.revision),
        lt(baselines.accountsAt, at),
      ),
    );
  return affectedRows === 1;
}

/**
 * Stores the next revision and runs `write`, all or nothing. Gives undefined, and stores nothing, if another watcher
 * has stored that revision meanwhile.
 */
export async function advanceBaseline<Result>(
  { db, schema }: WatchStore,
  next: Baseline,
  write: () => Promise<Result>,
): Promise<Result | undefined> {
  const { baselines } = baselineTables(schema);
  const isPrevious = and(eq(baselines.serverKey, next.serverKey), eq(baselines.revision, next.revision - 1));
  await db.query('START TRANSACTION');
  try {
    const [result] = await (next.revision === 1
      ? db.orm.insert(baselines).ignore().values(next)
      : db.orm.update(baselines).set(next).where(isPrevious));
    const written = result.affectedRows === 1 ? await write() : undefined;
    await db.query('COMMIT');
    return written;
  } catch (error) {
    await db.query('ROLLBACK').catch(() => {});
    throw error;
  }
}

/** Writes only the subjects that differ. */
export async function writeSubjects(
  { db, schema, serverKey }: WatchStore,
  from: Subjects,
  to: Subjects,
): Promise<void> {
  const { subjects } = baselineTables(schema);
  for (const kind of ['accounts', 'profiles'] as const) {
    const differs = (name: string): boolean =>
      from[kind].get(name) !== to[kind].get(name) &&
      JSON.stringify(from[kind].get(name)) !== JSON.stringify(to[kind].get(name));
    for (const names of chunks([...from[kind].keys()].filter(differs), ROWS_PER_STATEMENT))
      await db.orm
        .delete(subjects)
        .where(and(eq(subjects.serverKey, serverKey), eq(subjects.kind, kind), inArray(subjects.name, names)));
    const rows = [...to[kind].keys()]
      .filter(differs)
      .map((name) => ({ serverKey, kind, name, state: JSON.stringify(to[kind].get(name)) }));
    for (const some of chunksWithin(rows, BYTES_PER_STATEMENT, ({ state }) => state.length))
      await db.orm.insert(subjects).values(some);
  }
}

export async function includeEntries(
  { db, schema, serverKey }: WatchStore,
  entries: { changeId: string; likeness?: string }[],
): Promise<void> {
  const { included } = baselineTables(schema);
  for (const some of chunks(entries, ROWS_PER_STATEMENT))
    await db.orm.insert(included).values(some.map((entry) => ({ ...entry, serverKey })));
}
