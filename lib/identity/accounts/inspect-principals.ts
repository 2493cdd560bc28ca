import type { SQL } from 'drizzle-orm';
import { users } from '@/db/schema/mysql';
import type { AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import type { Barred } from './barred';
import { barred } from './conditions';

export interface Principal extends AccountName {
  barred?: Barred;
}

export async function readPrincipals({ db }: Pick<Context, 'db'>, where?: SQL): Promise<Principal[]> {
  const rows = await db.orm.select({ user: users.user, host: users.host, barred }).from(users).where(where);
  return rows.map((row) => ({ user: row.user, host: row.host, barred: row.barred ?? undefined }));
}
