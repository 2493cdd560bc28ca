import { inArray } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { unlessDenied } from '@/db/failure';
import { users } from '@/db/schema/mysql';
import { answerFor } from '@/lib/identity/access/answer';
import type { Catalog } from '@/lib/identity/access/catalog';
import { readCatalog } from '@/lib/identity/access/inspect';
import { readConnections, type OpenConnection } from '@/lib/identity/accounts/inspect-dependents';
import { gatewayLabel, type Firewall } from '@/lib/firewall/profiles/backend';
import type { Profile } from '@/lib/firewall/profiles/profile';
import { protectionOf, type Protection } from '@/lib/firewall/profiles/verdict';
import { accountFromKey, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { holds } from '@/lib/base/mysql/server/operator';
import { count, listed } from '@/lib/base/util/words';
import { bypassingHosts, hostAllows, pinnedHost } from './bypass';

export interface AccountProtection extends Protection {
  account: string;
  exempt: boolean;
  /** No account has this name, so the membership protects nobody. */
  missing: boolean;
  /** This narrower host would stop the account from connecting around the gateway. */
  pinTo?: string;
}

/** Reads every account whose user name belongs both to one of these accounts and to an open connection. */
async function readConnectedNamesakes(
  db: Database,
  accounts: readonly string[],
  connections: OpenConnection[],
): Promise<AccountName[]> {
  const connected = new Set(connections.map(({ user }) => user));
  const names = [...new Set(accounts.map((key) => accountFromKey(key).user))].filter((user) => connected.has(user));
  if (names.length === 0) return [];
  return db.orm.select({ user: users.user, host: users.host }).from(users).where(inArray(users.user, names));
}

/** Reads whether each account is really protected, allowing for FIREWALL_EXEMPT, which can come through a role. */
export async function readProtections(
  context: Context,
  firewall: Firewall,
  profiles: readonly Profile[],
  accounts: readonly string[],
  alreadyRead?: Catalog,
): Promise<AccountProtection[]> {
  const catalog =
    alreadyRead ??
    (accounts.length > 0 ? await unlessDenied(readCatalog(context, accounts.map(accountFromKey))) : undefined);
  const { gateways } = firewall;
  const connections = gateways.length > 0 && accounts.length > 0 ? await readConnections(context.db) : [];
  const namesakes =
    catalog && connections.length > 0 ? await readConnectedNamesakes(context.db, accounts, connections) : [];
  return accounts.map((account) => {
    const principal = catalog?.find(accountFromKey(account));
    const when = catalog && principal && answerFor(catalog, principal, { privilege: 'FIREWALL_EXEMPT' }).when;
    // The gateway goes by the roles active at sign-in. The server goes by the session's, which the account can change.
    const exempt = when === 'sign-in' || (when === 'set-role' && firewall.backend.kind !== 'built-in');
    const protection = protectionOf(profiles, account, { ...firewall, exempt });
    const known = { ...protection, account, exempt, missing: !!catalog && !principal };
    if (known.missing) return { ...known, level: 'none', text: 'There is no such account, so this protects nobody.' };
    if (principal?.barred === 'role')
      return {
        ...known,
        level: 'none',
        text: 'This is a role. A profile applies to the account that signs in, never to a role’s members.',
      };
    if (known.level !== 'protected' && known.level !== 'unconfirmed') return known;
    if (!principal)
      return {
        ...known,
        level: 'unconfirmed',
        text: 'Protection is NOT confirmed: it may hold FIREWALL_EXEMPT, which you cannot check without SELECT on mysql.*.',
      };
    if (gateways.length === 0) return known;
    const hosts = bypassingHosts(principal, namesakes, connections, gateways);
    return { ...known, ...aroundTheGateway(context, firewall, known, hosts), pinTo: pinnedHost(principal, gateways) };
  });
}

/** The built-in firewall sees only what comes through a gateway. */
function aroundTheGateway(
  { operator }: Context,
  { gateways, silentGateways, isServerReadOnly }: Firewall,
  protection: Protection,
  bypassingHosts: string[],
): Protection {
  if (bypassingHosts.length > 0) {
    const who = `${count(bypassingHosts.length, 'connection')} from ${listed([...new Set(bypassingHosts)])}`;
    // A gateway that cannot report does not say which connections are its own.
    const unheard = [...gateways.filter(({ isCutOff }) => isCutOff), ...silentGateways];
    const mayBeGateway = (host: string): boolean => unheard.some(({ address }) => hostAllows(address, host));
    if (isServerReadOnly || bypassingHosts.every(mayBeGateway))
      return {
        level: 'unknown',
        text: `Protection is unknown: ${who} reached MySQL either around the gateways, or through one that cannot report.`,
      };
    return {
      level: 'defeated',
      text: `NOT protected: ${who} reached MySQL around the gateway, unchecked. Pin its host to the gateway’s, keep other clients off that host, and end the connections that are open.`,
    };
  }
  if (protection.level !== 'protected') return protection;
  const unseen = holds(operator, 'PROCESS') ? 'None is open now.' : 'You need PROCESS to see whether one is open.';
  const silent = listed(silentGateways.map(gatewayLabel));
  const caveat = silent && ` Make sure that ${silent} is really down: it stopped reporting without shutting down.`;
  return {
    level: 'protected',
    text: `Protected through the gateway: only allowlisted statements run. A direct connection is not checked. ${unseen}${caveat}`,
  };
}
