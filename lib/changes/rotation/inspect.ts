import { eq, sql, type SQL } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { users } from '@/db/schema/mysql';
import { accountKey, isStorable, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { groupBy } from '@/lib/base/util/lists';
import { compareText } from '@/lib/base/util/words';
import { among, readAccounts } from '@/lib/identity/accounts/inspect';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import { readRenamedConnections } from '@/lib/state/history/inspect-renames';
import type { Host } from './hosts';
import { readClients } from './inspect-clients';
import { readErrorLog } from './inspect-log';
import { oldPasswordUse, type OldPasswordUse, type Rotation } from './old-password-use';

const secondHash = sql<string | null>`HEX(JSON_UNQUOTE(JSON_EXTRACT(${users.attributes}, '$.additional_password')))`;

async function readHostsWhere(db: Database, condition: SQL | undefined): Promise<Host[]> {
  const rows = await db.orm
    .select({ user: users.user, host: users.host, isCopy: sql<number | null>`${secondHash} = HEX(${users.hash})` })
    .from(users)
    .where(condition);
  const accounts = await readAccounts(db, rows);
  return rows
    .flatMap((row) => {
      const account = accounts.get(accountKey(row));
      return account ? { ...account, hasSpareCopy: !!row.isCopy } : [];
    })
    .sort((left, right) => compareText(left.user, right.user) || compareText(left.host, right.host));
}

/** Reads one user's accounts, or without a name, all that have a secondary password. */
export async function readHosts(db: Database, user?: string): Promise<Host[]> {
  if (user === undefined) return readHostsWhere(db, sql`${secondHash} IS NOT NULL AND ${users.user} <> ''`);
  return isStorable({ user, host: '' }) ? readHostsWhere(db, eq(users.user, user)) : [];
}

export function readNamedHosts(db: Database, names: AccountName[]): Promise<Host[]> {
  return readHostsWhere(db, among(users, names));
}

/** Gives one account of the use of all these old passwords, whichever users they belong to. */
export async function readUse(
  context: Context,
  history: ChangeHistory,
  hosts: Host[],
): Promise<OldPasswordUse | undefined> {
  if (hosts.length === 0) return undefined;
  const clients = await readClients(context, await readRenamedConnections(context, history));
  return oldPasswordUse(hosts, await readErrorLog(context), clients);
}

/** The map is by account key, and the hashes are in hexadecimal. */
export async function readSecondHashes(db: Database, names: AccountName[]): Promise<Map<string, string>> {
  const rows = await db.orm
    .select({ user: users.user, host: users.host, secondHash })
    .from(users)
    .where(among(users, names));
  return new Map(rows.map((row) => [accountKey(row), row.secondHash ?? '']));
}

/** Groups the hosts by user, each with what is known of its old password's use. */
export async function readRotations(context: Context, history: ChangeHistory, hosts: Host[]): Promise<Rotation[]> {
  const rotations = [...groupBy(hosts, ({ user }) => user)].map(([user, own]) => ({ user, hosts: own }));
  if (!hosts.some(({ hasSecondPassword }) => hasSecondPassword)) return rotations;
  const clients = await readClients(context, await readRenamedConnections(context, history));
  const log = await readErrorLog(context);
  const notes = groupBy(log.notes, ({ user }) => user);
  return rotations.map((rotation) => ({
    ...rotation,
    use: oldPasswordUse(rotation.hosts, { ...log, notes: notes.get(rotation.user) ?? [] }, clients),
  }));
}

/** Lists the users who have a password to rotate. */
export async function readUserNames(db: Database): Promise<string[]> {
  const rows = await db.orm
    .selectDistinct({ user: users.user })
    .from(users)
    .where(sql`LENGTH(${users.hash}) > 0 AND ${users.user} <> '' AND ${users.user} NOT LIKE 'mysql.%'`)
    .orderBy(users.user)
    .limit(2000);
  return rows.map(({ user }) => user);
}
