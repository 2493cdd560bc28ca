import type { Database } from '@/db/database';
import { Failure } from '@/db/failure';
import { selectValues } from '@/lib/base/mysql/sql/query';
import { integer, literal, sql } from '@/lib/base/mysql/sql/sql';
import { readOldRuns } from '@/lib/identity/temporary/inspect-old-events';
import { CHANGE_LOCK, lacksNamedLocks, SECOND_CHANGE_LOCK } from '@/lib/state/history/inspect-change-lock';

const WAIT_SECONDS = 20;

async function take(db: Database, name: string, waitSeconds: number): Promise<boolean> {
  const [taken] = await selectValues<number>(db, sql`SELECT GET_LOCK(${literal(name)}, ${integer(waitSeconds)})`);
  return taken === 1;
}

async function readHolder(db: Database): Promise<number | null | undefined> {
  return (await selectValues<number | null>(db, sql`SELECT IS_USED_LOCK(${literal(CHANGE_LOCK)})`))[0];
}

/**
 * Keeps every other Portcullis from changing this server until the connection ends, so that nothing comes between
 * checking a plan and running it.
 */
export async function takeChangeLock(db: Database): Promise<void> {
  try {
    if (await take(db, CHANGE_LOCK, 0)) return;
    // A spinning event of release 0.2.0 never gives the lock up, and the upgrade that stops it is a change too.
    const isHeldByOldEvent = (await readOldRuns(db)).includes((await readHolder(db)) ?? 0);
    if (await take(db, isHeldByOldEvent ? SECOND_CHANGE_LOCK : CHANGE_LOCK, WAIT_SECONDS)) return;
  } catch (error) {
    if (lacksNamedLocks(error)) return;
    throw error;
  }
  const holder = await readHolder(db);
  throw new Failure(
    'busy',
    `Nothing was run: another change is still running on this server${holder ? `, in MySQL connection ${holder}` : ''}. Try again when it has ended.`,
  );
}
