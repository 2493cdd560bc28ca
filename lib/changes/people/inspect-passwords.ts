import { eq, sql } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { users } from '@/db/schema/mysql';
import { accountKey } from '@/lib/base/mysql/names/account';
import { readHosts, readSecondHashes } from '@/lib/changes/rotation/inspect';
import { isOurHash } from './hashing';
import type { StoredPassword } from './stored-password';

/** Reads a user's accounts with their hashes, which must reach no preview, log or history. */
export async function readPasswords(db: Database, user: string): Promise<StoredPassword[]> {
  const hosts = await readHosts(db, user);
  if (hosts.length === 0) return [];
  const secondHashes = await readSecondHashes(db, hosts);
  const rows = await db.orm
    .select({
      user: users.user,
      host: users.host,
      hash: sql<string | null>`HEX(${users.hash})`,
      setAt: sql<number | null>`UNIX_TIMESTAMP(${users.passwordChangedAt})`,
      now: sql<number>`UNIX_TIMESTAMP()`,
    })
    .from(users)
    .where(eq(users.user, user));
  return hosts.map((host) => {
    const row = rows.find((each) => accountKey(each) === accountKey(host));
    const setAt = Number(row?.setAt ?? 0);
    const secondHash = secondHashes.get(accountKey(host)) ?? '';
    const hash = row?.hash ?? '';
    const age = Number(row?.now ?? Infinity) - setAt;
    return { ...host, hash, isGenerated: isOurHash(hash), secondHash, setAt, age };
  });
}
