import { inArray, sql, type SQL } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { users } from '@/db/schema/mysql';
import { accountKey, compareAccounts } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { groupBy, keyBy } from '@/lib/base/util/lists';
import { reachProblems } from '@/lib/identity/accounts/guards';
import { readAccounts } from '@/lib/identity/accounts/inspect';
import { listedOnly, type Account } from '@/lib/identity/accounts/settings';
import { readClients } from './inspect-clients';
import { matcherOf } from './old-hashes';
import { hasPasswordToKeep, PLUGINS_TO_LEAVE, type OldAccount, type UserAccounts, type Worklist } from './worklist';

function checker(hash: string, secondHash: string): OldAccount['check'] {
  const isPresent = matcherOf(hash);
  if (!isPresent) return undefined;
  return (password) => {
    if (isPresent(password)) return 'present';
    return matcherOf(secondHash)?.(password) ? 'secondary' : 'wrong';
  };
}

const ifOld = (value: unknown): SQL<string | null> =>
  sql`IF(${users.plugin} IN ${PLUGINS_TO_LEAVE}, CAST(${value} AS CHAR), NULL)`;

const isProxy = sql<number>`(@@GLOBAL.check_proxy_users AND EXISTS (SELECT 1 FROM mysql.proxies_priv AS held
  WHERE held.User = mysql.user.User AND held.Host = mysql.user.Host AND held.Proxied_user <> ''))`;

/** Reads every account of these users, or of all the users who have an old plugin on some host. */
export async function readUserAccounts(db: Database, names?: string[]): Promise<Map<string, UserAccounts>> {
  const withOldPlugin = db.orm.select({ user: users.user }).from(users).where(inArray(users.plugin, PLUGINS_TO_LEAVE));
  const rows = await db.orm
    .select({
      user: users.user,
      host: users.host,
      hash: ifOld(users.hash),
      secondHash: ifOld(sql`JSON_UNQUOTE(JSON_EXTRACT(${users.attributes}, '$.additional_password'))`),
      isProxy,
    })
    .from(users)
    .where(inArray(users.user, names ?? withOldPlugin));
  const rowOf = keyBy(rows, accountKey);
  const accounts = [...(await readAccounts(db, rows)).values()].filter((account) => rowOf.has(accountKey(account)));

  const isOld = ({ plugin }: Account): boolean => PLUGINS_TO_LEAVE.includes(plugin);
  const asOld = (account: Account): OldAccount => {
    const { hash, secondHash, isProxy } = rowOf.get(accountKey(account)) ?? {};
    return { ...account, isProxy: !!Number(isProxy), check: checker(hash ?? '', secondHash ?? '') };
  };
  const byUser = [...groupBy(accounts.sort(compareAccounts), ({ user }) => user)].map(([user, all]) => {
    const old = all.filter(isOld);
    const hashes = old.filter(hasPasswordToKeep).flatMap((account) => rowOf.get(accountKey(account))?.hash ?? []);
    const others = all.filter((account) => !isOld(account));
    return { user, old: old.map(asOld), others, hashesDiffer: new Set(hashes).size > 1 };
  });
  return keyBy(byUser, ({ user }) => user);
}

export async function readWorklist(context: Context): Promise<Worklist> {
  const all = [...(await readUserAccounts(context.db)).values()];
  const accounts = all.flatMap(({ old }) => old);
  const rows = all.map(({ user, old, others, hashesDiffer }) => ({
    user,
    accounts: old.map(listedOnly),
    otherHosts: others.map(({ host }) => host),
    hashesDiffer,
    unavailable: reachProblems(context, old, keyBy(old, accountKey))[0]?.message,
  }));
  return { rows, clients: await readClients(context, accounts) };
}
