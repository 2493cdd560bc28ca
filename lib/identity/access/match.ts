import { ipv4Number, isHostName } from '@/lib/identity/accounts/name-rules';
import type { AccountName } from '@/lib/base/mysql/names/account';
import { matchesPattern } from '@/lib/base/util/like';
import { asNetwork, hostRank } from './hosts';

/** What is known of where a client connects from. */
export interface Client {
  /** The host name that MySQL resolved its address to. */
  name?: string;
  /** It has one of these. NO_ADDRESS stands for the Unix socket. */
  addresses: string[];
  /** What MySQL knows of it, but does not show. */
  hidden?: 'name' | 'address';
}

export const NO_ADDRESS = '';
export const LOOPBACK = ['127.0.0.1', '::1'];

function takesAddress(host: string, address: string): boolean {
  const network = asNetwork(host);
  const number = ipv4Number(address);
  if (!network) return address !== NO_ADDRESS && matchesPattern(host, address);
  return number !== undefined && (number & network.mask) >>> 0 === network.address;
}

export function hostMatches(host: string, { name, addresses, hidden }: Client): 'yes' | 'maybe' | 'no' {
  if (host === '' || host === '%' || (name && matchesPattern(host, name.toLowerCase()))) return 'yes';
  const taken = addresses.filter((address) => takesAddress(host, address));
  if (taken.length > 0) return taken.length === addresses.length ? 'yes' : 'maybe';
  if (!hidden || host === 'localhost') return 'no';
  return isHostName(host) === (hidden === 'name') ? 'maybe' : 'no';
}

/** Negative if MySQL tries the left one first: by the kind of host, then the narrower mask, then a name before none. */
export function signInOrder(left: AccountName, right: AccountName): number {
  const maskOf = ({ host }: AccountName): number => asNetwork(host)?.mask ?? 0;
  return (
    hostRank(right.host) - hostRank(left.host) ||
    maskOf(right) - maskOf(left) ||
    Number(right.user !== '') - Number(left.user !== '')
  );
}

/**
 * The accounts that MySQL may pick for this sign-in, in its order. It takes the first that matches and never tries
 * another, so there are several only if they tie, or if too little is known of the client.
 */
export function possibleAccounts<Name extends AccountName>(
  accounts: readonly Name[],
  user: string,
  client: Client,
  mayBeNew: (account: Name) => boolean = () => false,
): Name[] {
  const matching = accounts
    .filter((account) => (account.user === user || account.user === '') && hostMatches(account.host, client) !== 'no')
    .sort(signInOrder);
  const sure = matching.find((account) => hostMatches(account.host, client) === 'yes' && !mayBeNew(account));
  return sure ? matching.filter((account) => signInOrder(account, sure) <= 0) : matching;
}
