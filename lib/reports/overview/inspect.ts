import { unlessDenied } from '@/db/failure';
import { effectiveAccess, type EffectiveAccess } from '@/lib/identity/access/effective';
import { readCatalog } from '@/lib/identity/access/inspect';
import { type Connection } from '@/lib/identity/connections/connection';
import { readAccountConnections } from '@/lib/identity/connections/inspect';
import { readNamesakes } from '@/lib/identity/connections/inspect-namesakes';
import type { Firewall } from '@/lib/firewall/profiles/backend';
import { inspectFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import type { Profile } from '@/lib/firewall/profiles/profile';
import { readProtections, type AccountProtection } from '@/lib/firewall/protection/inspect';
import { readDatabases } from '@/lib/identity/grants/inspect-objects';
import { accountKey, nameOnly, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { holds } from '@/lib/base/mysql/server/operator';
import { inheritedChains } from '@/lib/identity/roles/graph';
import { uniqueBy } from '@/lib/base/util/lists';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import { readRenamedConnections } from '@/lib/state/history/inspect-renames';
import type { Unknown } from '@/lib/reports/usage/inspect-watch';
import { readUsage, type Usage } from './inspect-usage';
import { readDefinition, type Definition } from './inspect-definition';

export interface Overview {
  /** This is undefined when the operator may not read the grant tables. */
  access?: EffectiveAccess;
  roles: { role: AccountName; isActive: boolean }[];
  members: AccountName[];
  /** Namesakes are the accounts with the same user name on other hosts. */
  namesakes: AccountName[];
  /** The protection is undefined unless there is a firewall that the operator can read. */
  protection?: AccountProtection;
  firewall?: Firewall;
  profiles: Profile[];
  /** These are undefined when the operator cannot see them. */
  connections?: Connection[];
  /** This is undefined for a role, and when the operator may not read the grant tables. */
  usage?: Usage | Unknown;
  definition: Definition;
}

export async function readOverview(context: Context, history: ChangeHistory, name: AccountName): Promise<Overview> {
  const { db, operator } = context;
  const catalog = await unlessDenied(readCatalog(context, [name]));
  const principal = catalog?.find(name);
  const active = catalog && inheritedChains(catalog.data.graph, catalog.rolesAtSignIn(name));
  const { value: firewallContext } = await inspectFirewallContext(context);
  const [protection] = firewallContext
    ? await readProtections(context, firewallContext.firewall, firewallContext.profiles, [accountKey(name)], catalog)
    : [];
  const seesConnections = holds(operator, 'PROCESS') || operator.name.user === name.user;
  const open =
    seesConnections && (await readAccountConnections(context, name, await readRenamedConnections(context, history)));
  const namesakes = catalog
    ? catalog.data.principals.filter(({ user, barred }) => user === name.user && barred !== 'ignored')
    : await readNamesakes(db, [name.user]);
  return {
    protection,
    firewall: firewallContext?.firewall,
    profiles: firewallContext?.profiles ?? [],
    access: catalog && principal && effectiveAccess(catalog, principal, await readDatabases(db)),
    roles: uniqueBy(catalog?.grantedRoles(name) ?? [], accountKey).map((role) => ({
      role,
      isActive: principal?.barred === 'role' || !!active?.has(accountKey(role)),
    })),
    members: (catalog?.data.graph.membersOf(name) ?? []).map(({ member }) => member),
    namesakes: namesakes.map(nameOnly).filter((other) => !sameAccount(other, name)),
    connections: open ? [...open.sure, ...open.unsure] : undefined,
    usage: principal && principal.barred !== 'role' ? await readUsage(context, history, name) : undefined,
    definition: await readDefinition(context, name),
  };
}
