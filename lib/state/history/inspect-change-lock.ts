import type { Database } from '@/db/database';
import { toFailure } from '@/db/failure';
import { selectRow } from '@/lib/base/mysql/sql/query';
import { literal, sql } from '@/lib/base/mysql/sql/sql';

export const CHANGE_LOCK = 'portcullis.change';
/** A change takes this lock while a spinning event of release 0.2.0 holds the other. */
export const SECOND_CHANGE_LOCK = 'portcullis.change.meanwhile';

/** Galera clusters have no named locks. */
export function lacksNamedLocks(error: unknown): boolean {
  return [1105, 1235].includes(toFailure(error).errno ?? 0);
}

/** Returns the ids of the connections that hold a change lock, or undefined on a server without named locks. */
export async function readChangeLockHolders(db: Database): Promise<number[] | undefined> {
  try {
    const { first, second } = await selectRow<Record<'first' | 'second', number | null>>(
      db,
      sql`SELECT IS_USED_LOCK(${literal(CHANGE_LOCK)}) AS first, IS_USED_LOCK(${literal(SECOND_CHANGE_LOCK)}) AS second`,
    );
    return [first, second].filter((id) => id !== null);
  } catch (error) {
    if (lacksNamedLocks(error)) return undefined;
    throw error;
  }
}
