// History's rows are never altered, so what became of a change is told by the later entries that are filed under it.
import { and, eq, inArray, like, ne, notExists, notInArray, or, sql, type Column, type SQL } from 'drizzle-orm';
import { alias } from 'drizzle-orm/mysql-core';
import { LEFT_OUT_MARK } from './stored-notices';
import { groupBy, keyBy } from '@/lib/base/util/lists';
import type { Review } from './entry';
import type { HistoryStore } from './store';
import { expectedKey, undoKey } from './subject';

export const isReviewKey = (key: Column): SQL | undefined => or(like(key, undoKey('%')), like(key, expectedKey('%')));

/** A revert that left anything out is no review, because a part of the outside change still stands. */
const leftNothingOut = (notices: Column): SQL => sql`LOCATE(${LEFT_OUT_MARK}, ${notices}) = 0`;

/** Returns the ids of the undos and marks that were themselves undone, and so no longer count. */
export async function readWithdrawn({ db, tables: { subjects, outcomes } }: HistoryStore): Promise<string[]> {
  const earlier = alias(subjects, 'earlier');
  const target = sql<string>`SUBSTRING(${subjects.subject}, ${undoKey('').length + 1})`;
  const undosAndMarks = db.orm.select({ id: earlier.changeId }).from(earlier).where(isReviewKey(earlier.subject));
  const undos = await db.orm
    .select({ target, id: subjects.changeId })
    .from(subjects)
    .innerJoin(outcomes, eq(outcomes.changeId, subjects.changeId))
    // Even a part of an undo may have brought back what was reverted.
    .where(and(like(subjects.subject, undoKey('%')), ne(outcomes.status, 'failed'), inArray(target, undosAndMarks)));
  const undosOf = groupBy(undos, (undo) => undo.target);
  const isWithdrawn = (id: string): boolean => !!undosOf.get(id)?.some((undo) => !isWithdrawn(undo.id));
  return [...undosOf.keys()].filter(isWithdrawn);
}

/** This holds for a change that was neither undone nor marked as expected. */
export function hasNoReview({ db, tables }: HistoryStore, withdrawn: string[]): SQL | undefined {
  const later = alias(tables.subjects, 'later');
  const ended = alias(tables.outcomes, 'ended');
  const lacks = (key: (id: string) => string): SQL =>
    notExists(
      db.orm
        .select({ id: later.changeId })
        .from(later)
        .innerJoin(ended, eq(ended.changeId, later.changeId))
        .where(
          and(
            eq(later.subject, sql`CONCAT(${key('')}, ${tables.changes.id})`),
            eq(ended.status, 'applied'),
            leftNothingOut(ended.notices),
            notInArray(later.changeId, withdrawn),
          ),
        ),
    );
  return and(lacks(undoKey), lacks(expectedKey));
}

/** Gives, for each of these changes, the one that took it back, or else the one that marked it as expected. */
export async function readReviews(
  { db, tables: { changes, subjects, outcomes } }: HistoryStore,
  ids: string[],
  outsideIds: string[],
  { withdrawn, visible }: { withdrawn: string[]; visible: SQL | undefined },
): Promise<(id: string) => Review | undefined> {
  const rows = await db.orm
    .select({
      key: subjects.subject,
      id: changes.id,
      operator: changes.operator,
      at: changes.startedAt,
      // A review of several changes may also be about some that this operator cannot see.
      reason: sql<string>`IF(${visible ?? sql`TRUE`}, ${changes.reason}, '')`,
    })
    .from(subjects)
    .innerJoin(outcomes, eq(outcomes.changeId, subjects.changeId))
    .innerJoin(changes, eq(changes.id, subjects.changeId))
    .where(
      and(
        inArray(subjects.subject, [...ids.map(undoKey), ...ids.map(expectedKey)]),
        eq(outcomes.status, 'applied'),
        or(notInArray(subjects.subject, outsideIds.map(undoKey)), leftNothingOut(outcomes.notices)),
        notInArray(subjects.changeId, withdrawn),
      ),
    );
  const byKey = keyBy(rows, ({ key }) => key);
  return (id) => {
    const row = byKey.get(undoKey(id)) ?? byKey.get(expectedKey(id));
    if (!row) return undefined;
    const { key, ...review } = row;
    const verdict = key === undoKey(id) ? 'reverted' : 'expected';
    return { verdict, ...review };
  };
}
