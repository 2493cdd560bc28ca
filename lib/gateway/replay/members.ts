import { signInOrder } from '@/lib/identity/access/match';
import { hostAllows } from '@/lib/firewall/protection/bypass';
import { accountKey, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { uniqueBy } from '@/lib/base/util/lists';
import type { CidrOrder } from '@/lib/base/mysql/server/quirks';
import type { LogClient } from './log-entries';

/**
 * Gives the test of whether a client in a log is a member. It goes by user name, since a log from staging or from
 * before a gateway has other hosts. But where this server would take the client for another account, it is not.
 */
export function memberTest(
  members: AccountName[],
  namesakes: AccountName[],
  cidrOrder: CidrOrder,
): (client: LogClient) => boolean {
  const candidates = uniqueBy([...members, ...namesakes], accountKey).sort(signInOrder(cidrOrder));
  return ({ user, hosts }) => {
    if (!members.some((member) => member.user === user)) return false;
    const picked = candidates.find(
      (account) => account.user === user && hosts.some((host) => hostAllows(account.host, host.toLowerCase())),
    );
    return !picked || members.some((member) => sameAccount(member, picked));
  };
}
