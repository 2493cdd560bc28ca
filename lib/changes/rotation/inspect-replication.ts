import { unlessDenied } from '@/db/failure';
import type { AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { groupBy } from '@/lib/base/util/lists';
import { reach, REACH } from '@/lib/identity/access/access-changes';
import type { Catalog } from '@/lib/identity/access/catalog';
import type { Question } from '@/lib/identity/access/decide';
import { readCatalog } from '@/lib/identity/access/inspect';
import { readConnectionsOf } from '@/lib/identity/connections/inspect';
import { readReplicationUses, type ReplicationUse } from '@/lib/identity/impact/inspect-replication';
import type { Keeper } from './replication';

const ROUTER_TABLE = { privilege: 'UPDATE', database: 'mysql_innodb_cluster_metadata', table: 'routers' };

function keeperOf(
  user: string,
  hosts: AccountName[],
  catalog: Catalog | undefined,
  all: ReplicationUse[],
): Keeper | undefined {
  if (/^mysql_innodb_(cluster|rs|cs|replica)_/.test(user)) return 'cluster';
  if (/^mysql_router\d+_/.test(user)) return 'router';
  if (!catalog) return undefined;
  const uses = all.filter(({ accounts, isApplier }) => !isApplier && accounts.some((name) => name.user === user));
  const can = (host: AccountName, question: Question): boolean => reach(catalog, host, question) === REACH.atSignIn;
  // An administrator holds these privileges only as a part of ALL.
  const isMadeFor = (question: Question): boolean =>
    hosts.some((host) => can(host, question) && !can(host, { privilege: 'DROP' }));
  if (isMadeFor({ privilege: 'GROUP_REPLICATION_STREAM' }) || uses.some(({ use }) => use.includes('Group Replication')))
    return 'group';
  if (uses.length > 0 || isMadeFor({ privilege: 'REPLICATION SLAVE' })) return 'replica';
  return isMadeFor(ROUTER_TABLE) && !isMadeFor({ privilege: 'UPDATE' }) ? 'router' : undefined;
}

/** Finds, by user, the kind of server that keeps the password for itself, if there is one. */
export async function readKeepers(context: Context, hosts: AccountName[]): Promise<Map<string, Keeper | undefined>> {
  if (hosts.length === 0) return new Map();
  const catalog = await unlessDenied(readCatalog(context, hosts));
  const uses = catalog ? await readReplicationUses(context, catalog, await readConnectionsOf(context, hosts)) : [];
  return new Map(
    [...groupBy(hosts, ({ user }) => user)].map(([user, own]) => [user, keeperOf(user, own, catalog, uses)]),
  );
}
