import { type SQL, sql } from 'drizzle-orm';
import { users } from '@/db/schema/mysql';
import type { AccountName } from '@/lib/names/account';
import type { Context } from '@/lib/server/inspect';
import { isExpired, isLocked, looksLikeRole } from './inspect';

const BARRED = [undefined, 'role', 'locked', 'expired'] as const;

export async function readPrincipals({ db }: Pick<Context, 'db'>, where?: SQL): Promise<Principal[]> {
  const barred = sql<number>`CASE WHEN ${isLocked} THEN IF(${looksLikeRole}, 1, 2) WHEN ${isExpired} THEN 3 ELSE 0 END`;
  const rows = await db.selectMany(
    db.orm.select({ user: users.user, host: users.host, barred }).from(users).where(where),
  );
  return rows.map(({ user, host, barred: code }) => ({ user, host, barred: BARRED[code] }));
}

export interface Principal extends AccountName {
  /** Why it cannot sign in and work, if it cannot. */
  barred?: 'role' | 'locked' | 'expired';
}
