import { isLoopback } from '@/db/address';
import { hostCovers } from '@/lib/identity/access/hosts';
import type { OpenConnection } from '@/lib/identity/accounts/inspect-dependents';
import type { Gateway } from '@/lib/firewall/profiles/backend';
import type { AccountName } from '@/lib/base/mysql/names/account';

export const hostAllows = (pattern: string, client: string): boolean =>
  (isLoopback(client) ? ['localhost', '127.0.0.1', '::1', client] : [client]).some((host) => hostCovers(pattern, host));

/**
 * Returns the hosts of the account's connections that no gateway carries. A connection that matches no account of its
 * user name counts too, since it was opened before the host was pinned. One newer than a heartbeat is not counted.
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

/** Returns the host that only the gateways connect from, unless the account has that host already. */
export function pinnedHost({ host }: AccountName, gateways: Gateway[]): string | undefined {
  const addresses = [...new Set(gateways.map(({ address }) => address))];
  const isPinned = addresses.some((address) => address === host || (isLoopback(address) && isLoopback(host)));
  return addresses.length === 1 && !isPinned ? addresses[0] : undefined;
}
