import { isLoopback } from '@/db/address';
import { hostCovers } from '@/lib/identity/access/hosts';
import type { OpenConnection } from '@/lib/identity/accounts/inspect-dependents';
import type { Gateway } from '@/lib/firewall/profiles/backend';
import type { AccountName } from '@/lib/base/mysql/names/account';

export const hostAllows = (pattern: string, client: string): boolean =>
  (isLoopback(client) ? ['localhost', '127.0.0.1', '::1', client] : [client]).some((host) => hostCovers(pattern, host));

/**
 * The hosts of the account's connections that no gateway carries. One that no account of its user name would take
 * in counts too: it was opened before a Pin. One newer than a heartbeat gets the benefit of the doubt.
 */
export function bypassingHosts(
  { user, host }: AccountName,
  namesakes: AccountName[],
  connections: OpenConnection[],
  gateways: Gateway[],
): string[] {
  const carried = new Set(gateways.flatMap(({ connectionIds }) => connectionIds));
  const newest = Math.min(...gateways.map(({ newestConnectionId }) => newestConnectionId));
  return connections
    .filter((connection) => connection.user === user && connection.id <= newest && !carried.has(connection.id))
    .map(({ client }) => client.replace(/:\d+$/, ''))
    .filter(
      (client) =>
        hostAllows(host, client) || !namesakes.some((other) => other.user === user && hostAllows(other.host, client)),
    );
}

/** The host that would leave an account reachable through the gateways alone, unless it has that already. */
export function pinnedHost({ host }: AccountName, gateways: Gateway[]): string | undefined {
  const addresses = [...new Set(gateways.map(({ address }) => address))];
  const isPinned = addresses.some((address) => address === host || (isLoopback(address) && isLoopback(host)));
  return addresses.length === 1 && !isPinned ? addresses[0] : undefined;
}
