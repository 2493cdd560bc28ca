import { isIP } from 'node:net';
import type { AccountName } from '@/lib/base/mysql/names/account';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { groupBy } from '@/lib/base/util/lists';
import { LOOPBACK, NO_ADDRESS, possibleAccounts, type Client } from '@/lib/identity/access/match';
import type { ClientCount } from './model';

export type Matching = Pick<ServerFacts, 'cidrOrder' | 'resolvesNames'>;

/** The server's own threads are counted under these names. */
const SERVER_THREADS = ['event_scheduler', 'system user'];

/** performance_schema keeps a client's host name or its address, not both. */
function clientOf(host: string, { resolvesNames }: Matching): Client {
  if (isIP(host)) return { addresses: [host] };
  if (host !== 'localhost') return { name: host, addresses: [], hidden: 'address' };
  return { name: host, addresses: resolvesNames ? [NO_ADDRESS, ...LOOPBACK] : [NO_ADDRESS] };
}

export function isServerThread({ user, host }: Pick<ClientCount, 'user' | 'host'>): boolean {
  return host === '' || SERVER_THREADS.includes(user);
}

/**
 * Makes the function that gives every account which a client may have signed in as. An account that `mayBeNew` may not
 * have been there at the time, so it does not rule out those that MySQL tries after it.
 */
export function ownersAmong<Name extends AccountName>(
  accounts: readonly Name[],
  server: Matching,
  mayBeNew: (account: Name) => boolean,
): (client: Pick<ClientCount, 'user' | 'host'>) => Name[] {
  const byUser = groupBy(accounts, ({ user }) => user);
  return (client) => {
    const names = isServerThread(client) ? SERVER_THREADS.filter((name) => name === client.user) : [client.user, ''];
    const candidates = [...new Set(names)].flatMap((user) => byUser.get(user) ?? []);
    return possibleAccounts(candidates, client.user, clientOf(client.host, server), server.cidrOrder, mayBeNew);
  };
}
