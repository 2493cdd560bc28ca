import { sql } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { users } from '@/db/schema/mysql';
import type { AccountName } from '@/lib/base/mysql/names/account';
import { among } from '@/lib/identity/accounts/inspect';
import { matcherOf } from './old-hashes';

/** Says whether this is the present password of every one of these accounts, as far as their hashes can be compared. */
export async function isPresentPassword(db: Database, names: AccountName[], password: string): Promise<boolean> {
  const rows = await db.orm
    .select({ hash: sql<string | null>`HEX(${users.hash})` })
    .from(users)
    .where(among(users, names));
  return rows.length > 0 && rows.every(({ hash }) => matcherOf(Buffer.from(hash ?? '', 'hex').toString())?.(password));
}
