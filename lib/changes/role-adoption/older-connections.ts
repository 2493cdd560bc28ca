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
 * Returns a function that finds an account's connections which may have signed in before a moment. Without a moment on
 * this server, as after a failover, that is all of them.
 */
export function olderIn({ now, connections }: Look): (account: AccountName, since?: Moment) => Older {
  const byAccount = groupBy(
    connections.flatMap((connection) => connection.accounts.map((account) => ({ account, connection }))),
    ({ account }) => accountKey(account),
  );
  const callers = connections.filter(({ mayBeCaller }) => mayBeCaller);
  return (account, since) => {
    const isOlder = ({ id }: Connection): boolean =>
      since?.server !== now.server || (now.startedAt === since.startedAt && id <= since.newestConnection);
    const own = (byAccount.get(accountKey(account)) ?? []).map(({ connection }) => connection);
    const { sure, unsure } = connectionsOf(own.filter(isOlder), [account]);
    return { sure, unsure: [...new Set([...unsure, ...callers.filter(isOlder)])] };
  };
}
