import { createHash } from 'node:crypto';
import { inArray, sql } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { users } from '@/db/schema/mysql';
import { accountKey, compareAccounts } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { groupBy, keyBy } from '@/lib/base/util/lists';
import { reachProblems } from '@/lib/identity/accounts/guards';
import { readAccounts } from '@/lib/identity/accounts/inspect';
import { listedOnly, type Account } from '@/lib/identity/accounts/settings';
import { readClients } from './inspect-clients';
import {
  hasPasswordToKeep,
  NATIVE_PLUGIN,
  PLUGINS_TO_LEAVE,
  type OldAccount,
  type UserAccounts,
  type Worklist,
} from './worklist';

const sha1 = (data: string | Buffer): Buffer => createHash('sha1').update(data).digest();
const nativeHash = (password: string): string => `*${sha1(sha1(password)).toString('hex').toUpperCase()}`;

/** The comparison is made here, since a query with the password or its hash would reach MySQL's logs. */
function checker(hash: string, secondHash: string | null): OldAccount['check'] {
  return (password) => {
    const typed = nativeHash(password);
    if (typed === hash.toUpperCase()) return 'present';
    return typed === secondHash?.toUpperCase() ? 'secondary' : 'wrong';
  };
}

const ifNative = (value: unknown) =>
  sql<string | null>`IF(${users.plugin} = ${NATIVE_PLUGIN}, CAST(${value} AS CHAR), NULL)`;

const isProxy = sql<number>`(@@GLOBAL.check_proxy_users AND EXISTS (SELECT 1 FROM mysql.proxies_priv AS held
  WHERE held.User = mysql.user.User AND held.Host = mysql.user.Host AND held.Proxied_user <> ''))`;

/** Reads every account of these users, or of all the users who have an old plugin on some host. */
export async function readUserAccounts(db: Database, names?: string[]): Promise<Map<string, UserAccounts>> {
  const withOldPlugin = db.orm.select({ user: users.user }).from(users).where(inArray(users.plugin, PLUGINS_TO_LEAVE));
  const rows = await db.orm
    .select({
      user: users.user,
      host: users.host,
      hash: ifNative(users.hash),
      secondHash: ifNative(sql`JSON_UNQUOTE(JSON_EXTRACT(${users.attributes}, '$.additional_password'))`),
      isProxy,
    })
    .from(users)
    .where(inArray(users.user, names ?? withOldPlugin));
  const rowOf = keyBy(rows, accountKey);
  const accounts = [...(await readAccounts(db, rows)).values()].filter((account) => rowOf.has(accountKey(account)));

  const isOld = ({ plugin }: Account): boolean => PLUGINS_TO_LEAVE.includes(plugin);
  const asOld = (account: Account): OldAccount => {
    const { hash, secondHash = null, isProxy } = rowOf.get(accountKey(account)) ?? {};
    return { ...account, isProxy: !!Number(isProxy), check: hash ? checker(hash, secondHash) : undefined };
  };
  const byUser = [...groupBy(accounts.sort(compareAccounts), ({ user }) => user)].map(([user, all]) => {
    const old = all.filter(isOld);
    const hashes = old.filter(hasPasswordToKeep).flatMap((account) => rowOf.get(accountKey(account))?.hash ?? []);
    const others = all.filter((account) => !isOld(account));
    return { user, old: old.map(asOld), others, passwordsDiffer: new Set(hashes).size > 1 };
  });
  return keyBy(byUser, ({ user }) => user);
}

export async function readWorklist(context: Context): Promise<Worklist> {
  const all = [...(await readUserAccounts(context.db)).values()];
  const accounts = all.flatMap(({ old }) => old);
  const rows = all.map(({ user, old, others, passwordsDiffer }) => ({
    user,
    accounts: old.map(listedOnly),
    otherHosts: others.map(({ host }) => host),
    passwordsDiffer,
    unavailable: reachProblems(context, old, keyBy(old, accountKey))[0]?.message,
  }));
  return { rows, clients: await readClients(context, accounts) };
}
