import { and, inArray, like } from 'drizzle-orm';
import { groupBy } from '@/lib/base/util/lists';
import type { Batch } from './entry';
import type { HistoryStore } from './store';

/** A batch is filed among an entry's subjects, which every version of the store has, and pruning already removes. */
const ID_KEY = 'batch:';
const OTHER_KEY = 'batch-with:';
const PLACE_DIGITS = 4;
const LONGEST_KEY = 300;

export function batchKeys({ id, others }: Batch): string[] {
  // The place keeps the order, and keeps long names apart once they are cut.
  const keys = others.map((name, place) => `${OTHER_KEY}${String(place).padStart(PLACE_DIGITS, '0')}${name}`);
  return [`${ID_KEY}${id}`, ...keys.map((key) => [...key].slice(0, LONGEST_KEY).join(''))];
}

/** The map is by the id of a change, and has only those that belong to a batch. */
export async function readBatches(
  { db, tables: { subjects } }: HistoryStore,
  ids: string[],
): Promise<Map<string, Batch>> {
  if (ids.length === 0) return new Map();
  const rows = await db.orm
    .select()
    .from(subjects)
    .where(and(like(subjects.subject, 'batch%'), inArray(subjects.changeId, ids)))
    .orderBy(subjects.subject);
  return new Map(
    [...groupBy(rows, ({ changeId }) => changeId)].map(([changeId, own]) => {
      const after = (start: string): string[] =>
        own.flatMap(({ subject }) => (subject.startsWith(start) ? subject.slice(start.length) : []));
      return [changeId, { id: after(ID_KEY).join(''), others: after(OTHER_KEY).map((key) => key.slice(PLACE_DIGITS)) }];
    }),
  );
}
