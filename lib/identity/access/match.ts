import { asNetwork, takesAddress } from '@/lib/identity/accounts/addresses';
import { isHostName } from '@/lib/identity/accounts/name-rules';
import type { AccountName } from '@/lib/base/mysql/names/account';
import { matchesPattern } from '@/lib/base/util/like';
import type { CidrOrder } from '@/lib/base/mysql/server/quirks';
import { hostRank } from './hosts';

export interface Client {
  /** MySQL resolved the client's address to this name. */
  name?: string;
  /** The client has one of these addresses. NO_ADDRESS stands for the Unix socket. */
  addresses: string[];
  /** MySQL knows this about the client, but does not show it. */
  hidden?: 'name' | 'address';
}

export const NO_ADDRESS = '';
export const LOOPBACK = ['127.0.0.1', '::1'];

export function hostMatches(host: string, { name, addresses, hidden }: Client): 'yes' | 'maybe' | 'no' {
  if (host === '' || host === '%' || (name && matchesPattern(host, name.toLowerCase()))) return 'yes';
  const taken = addresses.filter((address) => takesAddress(host, address));
  if (taken.length > 0) return taken.length === addresses.length ? 'yes' : 'maybe';
  if (!hidden || host === 'localhost') return 'no';
  return isHostName(host) === (hidden === 'name') ? 'maybe' : 'no';
}

/** This sign decides whether a longer mask raises or lowers a CIDR host's rank. */
export const MASK_DIRECTION: Record<CidrOrder, number> = { narrower: 1, wider: -1, unknown: 0 };

/** Gives the comparison that sorts accounts as MySQL tries them: by the kind of host, its mask, and a name before none. */
export function signInOrder(cidrOrder: CidrOrder): (left: AccountName, right: AccountName) => number {
  const maskRank = ({ host }: AccountName): number =>
    (asNetwork(host)?.mask ?? 0) * (/\/\d+$/.test(host) ? MASK_DIRECTION[cidrOrder] : 1);
  // Where the order of two masks is unknown, so is whether the user name decides.
  const namesDecide = (left: AccountName, right: AccountName): boolean =>
    asNetwork(left.host)?.mask === asNetwork(right.host)?.mask;
  return (left, right) =>
    hostRank(right.host) - hostRank(left.host) ||
    maskRank(right) - maskRank(left) ||
    (namesDecide(left, right) ? Number(right.user !== '') - Number(left.user !== '') : 0);
}

/**
 * Returns the accounts that MySQL may pick for this sign-in, in its order. It takes the first that matches and never
 * tries another, so there are several only if they tie, or if too little is known of the client.
 */
export function possibleAccounts<Name extends AccountName>(
  accounts: readonly Name[],
  user: string,
  client: Client,
  cidrOrder: CidrOrder,
  mayBeNew: (account: Name) => boolean = () => false,
): Name[] {
  const order = signInOrder(cidrOrder);
  const matching = accounts
    .filter((account) => (account.user === user || account.user === '') && hostMatches(account.host, client) !== 'no')
    .sort(order);
  const sure = matching.find((account) => hostMatches(account.host, client) === 'yes' && !mayBeNew(account));
  return sure ? matching.filter((account) => order(account, sure) <= 0) : matching;
}
