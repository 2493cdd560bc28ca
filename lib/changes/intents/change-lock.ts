import type { Database } from '@/db/database';
import { Failure, toFailure } from '@/db/failure';
import { selectValues } from '@/lib/base/mysql/sql/query';
import { integer, sql } from '@/lib/base/mysql/sql/sql';

const WAIT_SECONDS = 20;
const NOT_SUPPORTED = [1105, 1235];

/**
 * Keeps every other Portcullis from changing this server until the connection ends, so that nothing comes between
 * checking a plan and running it.
 */
export async function takeChangeLock(db: Database): Promise<void> {
  try {
    const [taken] = await selectValues<number>(db, sql`SELECT GET_LOCK('portcullis.change', ${integer(WAIT_SECONDS)})`);
    if (taken === 1) return;
  } catch (error) {
    // Galera clusters have no named locks.
    if (NOT_SUPPORTED.includes(toFailure(error).errno ?? 0)) return;
    throw error;
  }
  const [holder] = await selectValues<number | null>(db, sql`SELECT IS_USED_LOCK('portcullis.change')`);
  throw new Failure(
    'busy',
    `Nothing was run: another change is still running on this server${holder ? `, in MySQL connection ${holder}` : ''}. Try again when it has ended.`,
  );
}
