import { accountFromKey, accountKey, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { isSystem } from '@/lib/base/mysql/names/providers';
import { grantKey, grantLabel, isOnObject, type Grant } from '@/lib/base/mysql/privileges/grant';
import { GRANT_OPTION } from '@/lib/base/mysql/privileges/levels';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { getOrCreate, groupBy } from '@/lib/base/util/lists';
import type { Catalog } from '@/lib/identity/access/catalog';
import { readCatalog } from '@/lib/identity/access/inspect';
import { BARRED } from '@/lib/identity/accounts/barred';
import { runsAs } from '@/lib/identity/accounts/definers';
import { readDefinedObjects } from '@/lib/identity/accounts/inspect-dependents';
import { readConnectionsOf } from '@/lib/identity/connections/inspect';
import { inspectExistence, readDatabases, type ExistenceTest } from '@/lib/identity/grants/inspect-objects';
import { whyUngrantable } from '@/lib/identity/grants/obstacles';
import { readReplicationUses } from '@/lib/identity/impact/inspect-replication';
import { looksLikeReplicator } from '@/lib/identity/impact/replication';
import type { TemporaryAccess } from '@/lib/identity/temporary/access';
import { inspectTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { grantsGivenBy, isAmong, isPlain, rolesWithin, whyAccessChanges } from './access-change';
import { mustStayDirect, ROUTINES_HIDDEN } from './routines';

/** Gives the reason why the account's access would change if the role gave it these grants, if there is one. */
export type Obstacles = (account: AccountName, grants: readonly Grant[], role: AccountName) => string | undefined;

/** These accounts are used otherwise than by their own connections, so nothing shows when a role has reached all uses. */
async function readOtherUses(context: Context, catalog: Catalog): Promise<Map<string, string>> {
  const uses = new Map<string, string>();
  for (const { kind, database, name, definer } of await readDefinedObjects(context.db)) {
    if (!definer) continue;
    const named = accountFromKey(definer);
    const reason = `It is the definer of the ${kind} ${database}.${name}, and MySQL does not show who still runs that without the role.`;
    for (const account of runsAs(named, catalog.named(named.user))) uses.set(accountKey(account), reason);
  }
  for (const grants of catalog.data.grants.values()) {
    for (const { scope } of grants) {
      if (scope.level === 'proxy')
        uses.set(
          accountKey(scope),
          'Others act as it through PROXY, and MySQL lists such connections under other names.',
        );
    }
  }
  for (const { accounts, use } of await readReplicationUses(context, catalog, await readConnectionsOf(context))) {
    for (const account of accounts) uses.set(accountKey(account), `It ${use}.`);
  }
  return uses;
}

function whyNeverAMember({ operator, server }: Context, catalog: Catalog, account: AccountName): string | undefined {
  const principal = catalog.find(account);
  if (!principal) return 'There is no such account.';
  if (account.user === '') return 'An anonymous account cannot hold roles.';
  if (isSystem(account)) return 'It is a system account.';
  if (sameAccount(account, operator.name)) return 'You are signed in with it.';
  if (principal.barred === 'ignored') return BARRED.ignored.text;
  if (principal.barred === 'plugin') return 'MySQL cannot change its grants, because its plugin is not loaded.';
  const isRole =
    principal.barred === 'role' ||
    catalog.data.graph.membersOf(account).length > 0 ||
    server.mandatoryRoles.some((role) => sameAccount(role, account));
  if (isRole) return 'It is a role itself.';
  return looksLikeReplicator(catalog, account)
    ? 'It holds REPLICATION SLAVE, so a replica that is not seen here may use it.'
    : undefined;
}

function whyNotMovable(
  grant: Grant,
  all: readonly Grant[],
  held: readonly Grant[],
  exists: ExistenceTest,
): string | undefined {
  const { scope, privilege } = grant;
  if (scope.level === 'proxy') return 'MySQL does not apply a PROXY grant through a role.';
  if (privilege === 'SYSTEM_USER') return 'Only a direct grant of SYSTEM_USER protects an account from being changed.';
  if (scope.level === 'global' && privilege === GRANT_OPTION) {
    const moves = isAmong(all);
    if (held.some((other) => other.grantable && !moves(other)))
      return 'Its global grant option cannot be revoked without also revoking its other grantable privileges.';
  }
  if (scope.level === 'restriction')
    return all.some((other) => other.scope.level === 'global' && other.privilege === privilege)
      ? undefined
      : `A partial revoke can move only together with ${privilege} on *.*.`;
  return whyUngrantable(grant, all, exists);
}

function whyTemporary(ending: TemporaryAccess[], grants: readonly Grant[], role: AccountName): string | undefined {
  if (ending.some((access) => access.role && sameAccount(access.role, role))) return 'It has the role only for a time.';
  const keys = new Set(ending.flatMap((access) => access.grants ?? []).map(grantKey));
  const grant = keys.size > 0 ? grants.find((each) => keys.has(grantKey(each))) : undefined;
  return grant && `It has ${grantLabel(grant)} only for a time, and the role would give that for good.`;
}

/** Reads the server once, and gives a function that is quick enough to ask about every account. */
export async function readObstacles(context: Context, wholeCatalog?: Catalog): Promise<Obstacles> {
  const catalog = wholeCatalog ?? (await readCatalog(context));
  const databases = await readDatabases(context.db);
  const otherUses = await readOtherUses(context, catalog);
  const temporary = groupBy(await inspectTemporaryAccess(context.db), ({ account }) => accountKey(account));
  const onObjects = [...catalog.data.grants.values()].flat().filter(({ scope }) => isOnObject(scope));
  const exists = await inspectExistence(context, onObjects);
  const summaries = new Map<string, { never?: string; isPlain: boolean; holds: (grant: Grant) => boolean }>();

  return (account, grants, role) => {
    const key = accountKey(account);
    const held = catalog.grantsOf(account);
    const summary = getOrCreate(summaries, key, () => ({
      never: otherUses.get(key) ?? whyNeverAMember(context, catalog, account),
      isPlain: isPlain(catalog, databases, account),
      holds: isAmong(held),
    }));
    if (summary.never) return summary.never;
    const direct = grants.filter(summary.holds);
    if (direct.length > 0 && direct.every(mustStayDirect)) return `Its grants must stay direct. ${ROUTINES_HIDDEN}`;
    for (const grant of direct) {
      const reason = whyNotMovable(grant, grants, held, exists);
      if (reason) return reason;
    }
    const within = rolesWithin(catalog, role);
    if (within.some((holder) => temporary.has(accountKey(holder)))) return 'The role has temporary access.';
    const given = [...grants, ...grantsGivenBy(catalog, role)];
    const ending = whyTemporary(temporary.get(key) ?? [], given, role);
    if (ending) return ending;
    const isSameAsHeld =
      given.every(summary.holds) &&
      !held.some(({ grantable }) => grantable) &&
      within.every((holder) => catalog.data.graph.rolesOf(holder).every(({ admin }) => !admin));
    return summary.isPlain && isSameAsHeld ? undefined : whyAccessChanges(catalog, databases, account, grants, role);
  };
}
