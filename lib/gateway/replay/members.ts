import { signInOrder } from '@/lib/identity/access/match';
import { hostAllows } from '@/lib/firewall/protection/bypass';
import { accountKey, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { uniqueBy } from '@/lib/base/util/lists';
import type { CidrOrder } from '@/lib/base/mysql/server/quirks';
import type { LogClient } from './log-entries';

/**
 * A client in a log counts as a member by its user name, since a log from staging or from before a gateway has other
 * hosts. It does not count if this server would take it for another account.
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
