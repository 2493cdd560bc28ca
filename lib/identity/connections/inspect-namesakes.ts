import { and, inArray, not, sql } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import { userAttributes } from '@/db/schema/information-schema';
import { users } from '@/db/schema/mysql';
import { isIgnored } from '@/lib/identity/accounts/conditions';
import { accountKey, isStorable, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import { uniqueBy } from '@/lib/base/util/lists';

export interface Namesake extends AccountName {
  /** The account is at least this old. */
  secondsSincePassword?: number | null;
}

/** Reads the accounts with these user names, as far as the operator can list accounts. */
export async function readNamesakes(db: Database, userNames: readonly string[]): Promise<Namesake[]> {
  const wanted = [...new Set(userNames)].filter((user) => isStorable({ user, host: '' }));
  const secondsSincePassword = sql<number | null>`TIMESTAMPDIFF(SECOND, ${users.passwordChangedAt}, NOW())`;
  const inDetail = await unlessDenied(
    db.orm
      .select({ user: users.user, host: users.host, secondsSincePassword })
      .from(users)
      .where(and(inArray(users.user, wanted), not(isIgnored))),
  );
  return inDetail ?? db.orm.select().from(userAttributes).where(inArray(userAttributes.user, wanted));
}

/** Returns these accounts, and those of the same user names on every other host. */
export async function onEveryHost(db: Database, names: AccountName[]): Promise<AccountName[]> {
  const namesakes = await readNamesakes(
    db,
    names.map(({ user }) => user),
  );
  return uniqueBy([...names, ...namesakes.map(nameOnly)], accountKey);
}
