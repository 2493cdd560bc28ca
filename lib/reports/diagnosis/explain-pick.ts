import { describeHost } from '@/lib/identity/access/describe-host';
import { hostMatches, NO_ADDRESS, possibleAccounts, type Client } from '@/lib/identity/access/match';
import { labels } from '@/lib/identity/accounts/guards';
import { accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
/** `picked` surely matches. MySQL may still prefer one of the `others`, which tie with it or may match. */
export function pickAccount<Name extends AccountName>(
  accounts: Name[],
  user: string,
  client: Client,
  { cidrOrder }: ServerFacts,
): { picked?: Name; others: Name[] } {
  const possible = possibleAccounts(accounts, user, client, cidrOrder);
  // Without its address, a client with a name most likely has the one that its account names.
  const picked =
    possible.find(({ host }) => hostMatches(host, client) === 'yes') ??
    (client.hidden === 'address' ? possible[0] : undefined);
  return { picked, others: possible.filter((account) => account !== picked) };
}

function whyUnsure({ hidden }: Client, others: AccountName[]): string {
  if (hidden === 'name')
    return `If DNS gives this address a name that matches ${labels(others)}, MySQL picks that. Its host cache does not show a name for it.`;
  if (hidden === 'address')
    return `MySQL also matches by address, which its host cache does not show for this name. It may pick ${labels(others)}. Give the IP address to be sure.`;
  return `${labels(others)} matches equally well. Which one MySQL picks cannot be read, and can change at a restart.`;
}

export function explainPick(accounts: AccountName[], user: string, client: Client, server: ServerFacts): string[] {
  const { picked, others } = pickAccount(accounts, user, client, server);
  const passedOver = accounts.filter(
    (account) => account !== picked && !others.includes(account) && hostMatches(account.host, client) === 'yes',
  );
  const [address] = client.addresses;
  const isSocket = address === NO_ADDRESS;
  const overTcp =
    isSocket && server.resolvesNames
      ? pickAccount(accounts, user, { ...client, addresses: ['127.0.0.1'] }, server).picked
      : picked;
  const named = accounts.filter((account) => account.user === user);
  const isCidr = ({ host }: AccountName): boolean => /\/\d+$/.test(host);
  const isWiderFirst = server.cidrOrder === 'wider' && picked && isCidr(picked) && passedOver.some(isCidr);
  const firstTried = isWiderFirst
    ? 'this version of MySQL tries the wider CIDR range'
    : 'MySQL tries the most specific host';
  const lines = [
    isSocket && (overTcp !== picked || !server.resolvesNames) && 'localhost is taken to be the Unix socket.',
    address && client.name && `MySQL knows ${address} as ${client.name}, and matches either.`,
    picked && `The account’s host allows clients from ${describeHost(picked.host, server.resolvesNames)}.`,
    picked?.user === '' && 'It is anonymous, and so matches any user name.',
    picked &&
      passedOver.length > 0 &&
      `${labels(passedOver)} also matches, but ${firstTried} first, and never falls back to another.`,
    !picked && named.length > 0 && `The user name exists only for other hosts: ${labels(named)}.`,
    !picked && named.length === 0 && 'No account has this user name. Its letter case counts.',
    others.length > 0 && whyUnsure(client, others),
    overTcp &&
      overTcp !== picked &&
      `Over TCP from 127.0.0.1, which MySQL also calls localhost, it picks ${accountLabel(overTcp)}.`,
  ];
  return lines.filter((line): line is string => !!line);
}
