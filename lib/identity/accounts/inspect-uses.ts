import { and, eq } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { proxyGrants, roleEdges, users } from '@/db/schema/mysql';
import { accountFromKey, accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { getOrCreate, without } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { readDefinedObjects, readNamesakes, type DefinedObject } from './inspect-dependents';
import { MAPPING_PLUGINS } from './settings';
import { runsAs } from './definers';

const PROXYING_PLUGINS = without(MAPPING_PLUGINS, ['auth_socket']);

/** A proxy's sign-in is counted under its own name. MySQL then finds the proxied account by user name and client. */
async function readProxyTest(db: Database): Promise<(name: AccountName) => boolean> {
  const grants = await db.orm
    .select({ proxiedUser: proxyGrants.proxiedUser, plugin: users.plugin })
    .from(proxyGrants)
    .innerJoin(users, and(eq(users.user, proxyGrants.user), eq(users.host, proxyGrants.host)));
  const named = new Set(grants.map(({ proxiedUser }) => proxiedUser).filter(Boolean));
  // root has PROXY on everyone, but only a plugin that maps users can make use of that.
  const isAnyone = grants.some(({ proxiedUser, plugin }) => proxiedUser === '' && PROXYING_PLUGINS.includes(plugin));
  return ({ user }) => isAnyone || named.has(user);
}

/** Gives the objects that run as each account, by its key. */
async function readObjectsByAccount(db: Database, objects: DefinedObject[]): Promise<Map<string, DefinedObject[]>> {
  const accounts = await readNamesakes(db, objects);
  const byAccount = new Map<string, DefinedObject[]>();
  for (const object of objects.filter(({ definer }) => definer)) {
    const definer = accountFromKey(object.definer);
    for (const account of runsAs(definer, accounts.get(definer.user) ?? []))
      getOrCreate(byAccount, accountKey(account), () => []).push(object);
  }
  return byAccount;
}

/** Makes the function that says how an account is in use without signing in, such as "a role". */
export async function readUses(
  { db, server }: Context,
  defined?: DefinedObject[],
): Promise<(name: AccountName) => string[]> {
  const [objects, granted, isProxied] = await Promise.all([
    defined ?? readDefinedObjects(db),
    db.orm.selectDistinct({ user: roleEdges.roleUser, host: roleEdges.roleHost }).from(roleEdges),
    readProxyTest(db),
  ]);
  const byDefiner = await readObjectsByAccount(db, objects);
  const roles = new Set([...granted, ...server.mandatoryRoles].map(accountKey));
  return (name) => {
    const own = (byDefiner.get(accountKey(name)) ?? []).map(
      ({ kind, database, name }) => `${kind} ${database}.${name}`,
    );
    return [
      ...(own.length > 0 ? [`the definer of ${listed(own)}`] : []),
      ...(roles.has(accountKey(name)) ? ['a role'] : []),
      ...(isProxied(name) ? ['a proxied user'] : []),
    ];
  };
}
