import { and, count, desc, eq, gt, inArray, isNotNull, isNull } from 'drizzle-orm';
import { baselineTables, outsideChangesTable } from '@/db/watch/outside';
import { chunks, groupBy } from '@/lib/base/util/lists';
import type { WatchStore } from '@/lib/state/watch/store';
import { ROWS_PER_STATEMENT } from './baseline';

export interface Limits {
  /** A script that repeats one change pushes out only its own earlier entries. */
  mostAlike: number;
  mostInAll: number;
}

export const LIMITS: Limits = { mostAlike: 100, mostInAll: 50_000 };

async function readSurplus({ db, schema, serverKey }: WatchStore, { mostAlike, mostInAll }: Limits): Promise<string[]> {
  const { included } = baselineTables(schema);
  const outside = outsideChangesTable(schema);
  const repeated = await db.orm
    .select({ likeness: included.likeness })
    .from(included)
    .where(and(eq(included.serverKey, serverKey), isNotNull(included.likeness)))
    .groupBy(included.likeness)
    .having(gt(count(), mostAlike));
  const alike = await db.orm
    .select({ id: included.changeId, likeness: included.likeness })
    .from(included)
    .innerJoin(outside, eq(outside.changeId, included.changeId))
    .where(
      and(
        eq(included.serverKey, serverKey),
        inArray(
          included.likeness,
          repeated.map(({ likeness }) => likeness ?? ''),
        ),
      ),
    )
    .orderBy(desc(outside.seenAt));
  const oldest = await db.orm
    .select({ id: outside.changeId })
    .from(outside)
    .where(eq(outside.serverKey, serverKey))
    .orderBy(desc(outside.seenAt))
    .limit(Number.MAX_SAFE_INTEGER)
    .offset(mostInAll);
  const repeats = [...groupBy(alike, ({ likeness }) => likeness ?? '').values()].flatMap((rows) =>
    rows.slice(mostAlike),
  );
  return [...repeats, ...oldest].map(({ id }) => id);
}

/** Returns the entries that someone has pruned from history. */
async function readPruned({ db, schema, serverKey, tables: { changes } }: WatchStore): Promise<string[]> {
  const { included } = baselineTables(schema);
  const rows = await db.orm
    .select({ id: included.changeId })
    .from(included)
    .leftJoin(changes, eq(changes.id, included.changeId))
    .where(and(eq(included.serverKey, serverKey), isNull(changes.id)));
  return rows.map(({ id }) => id);
}

export async function deleteTraces({ db, schema }: WatchStore, changeIds: string[]): Promise<void> {
  const { traces } = baselineTables(schema);
  for (const ids of chunks(changeIds, ROWS_PER_STATEMENT))
    await db.orm.delete(traces).where(inArray(traces.changeId, ids));
}

/** Deletes the outside changes that are over the limits, and never an entry of an operator. */
export async function pruneOutsideChanges(store: WatchStore, limits: Limits): Promise<void> {
  const { db, schema, serverKey, tables } = store;
  const { included } = baselineTables(schema);
  const outside = outsideChangesTable(schema);
  for (const ids of chunks(await readSurplus(store, limits), ROWS_PER_STATEMENT))
    await db.orm.delete(tables.changes).where(inArray(tables.changes.id, ids));
  // What belongs to an entry goes after it, so the next sample finishes what a kill interrupts.
  for (const ids of chunks(await readPruned(store), ROWS_PER_STATEMENT)) {
    for (const table of [tables.subjects, tables.outcomes, outside])
      await db.orm.delete(table).where(inArray(table.changeId, ids));
    await db.orm.delete(included).where(and(eq(included.serverKey, serverKey), inArray(included.changeId, ids)));
  }
}
