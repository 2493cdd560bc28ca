import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import { groupBy } from '@/lib/base/util/lists';
import { connectionsOf, type Connection } from '@/lib/identity/connections/connection';
import type { Moment } from './model';

/** This is what one look at a server's connections shows. */
export interface Look {
  now: Moment;
  /** Without PROCESS, the connections are not all there. */
  seesAll: boolean;
  hasReplicas: boolean;
  connections: Connection[];
}

export interface Older {
  sure: Connection[];
  /** These may be another account's. */
  unsure: Connection[];
}

export const countOlder = ({ sure, unsure }: Older): number => sure.length + unsure.length;

/**
 * Tells whether a role that was active at a moment, and is now, has been granted all along. MySQL does not record when
 * a role was granted, so a revoke and a grant of any role raise the doubt. So does a failover.
 */
export function stillHolds(since: Moment, now: Moment): boolean {
  if (since.server !== now.server) return false;
  // A restart resets the counters, which may hide a revoke.
  if (since.startedAt !== now.startedAt) return now.roleGrants === 0;
  return since.roleRevokes === now.roleRevokes || since.roleGrants === now.roleGrants;
}

/**
 * Returns a function that finds an account's connections which may have signed in before a moment. Without a moment
 * that still holds, that is all of them.
 */
export function olderIn({ now, connections }: Look): (account: AccountName, since?: Moment) => Older {
  const byAccount = groupBy(
    connections.flatMap((connection) => connection.accounts.map((account) => ({ account, connection }))),
    ({ account }) => accountKey(account),
  );
  const callers = connections.filter(({ mayBeCaller }) => mayBeCaller);
  return (account, since) => {
    const isOlder = ({ id }: Connection): boolean =>
      !since || !stillHolds(since, now) || (now.startedAt === since.startedAt && id <= since.newestConnection);
    const own = (byAccount.get(accountKey(account)) ?? []).map(({ connection }) => connection);
    const { sure, unsure } = connectionsOf(own.filter(isOlder), [account]);
    return { sure, unsure: [...new Set([...unsure, ...callers.filter(isOlder)])] };
  };
}
