// MySQL signs a client in as the first account that matches it, so a new name can take clients from another account,
// and a name that goes can hand its clients on.

import { accountKey, accountLabel, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { listNotice, type Notice } from '@/lib/base/plan/plan';
import { uniqueBy } from '@/lib/base/util/lists';
import { Catalog } from '@/lib/identity/access/catalog';
import { nameAfter, type BeforeAndAfter } from '@/lib/identity/access/forecast';
import { hostCovers, mayShareClients } from '@/lib/identity/access/hosts';
import { hostMatches, LOOPBACK, signInOrder, type Client } from '@/lib/identity/access/match';
import type { Principal } from '@/lib/identity/accounts/inspect-principals';
import { isHostName } from '@/lib/identity/accounts/name-rules';
import { firstLines } from './limits';

/** Clients from `hosts` that get the account `from` now will get `to`. */
export interface Rerouting {
  from: AccountName;
  to: AccountName;
  hosts: string;
}

/** Returns whether some text matches both patterns. */
function patternsMeet(left: string, right: string): boolean {
  const reached = new Map([['0 0', { inLeft: 0, inRight: 0 }]]);
  const reach = (inLeft: number, inRight: number): unknown => reached.set(`${inLeft} ${inRight}`, { inLeft, inRight });
  for (const { inLeft, inRight } of reached.values()) {
    const ours = left[inLeft];
    const theirs = right[inRight];
    if (ours === '%' || theirs === '%') {
      if (ours !== undefined) reach(inLeft + 1, inRight);
      if (theirs !== undefined) reach(inLeft, inRight + 1);
    } else if (ours && theirs && (ours === theirs || ours === '_' || theirs === '_')) reach(inLeft + 1, inRight + 1);
  }
  return reached.has(`${left.length} ${right.length}`);
}

/** Describes the clients that both hosts match, if there are any. No name but localhost is resolved. */
export function sharedClients(left: string, right: string, { resolvesNames }: ServerFacts): string | undefined {
  if (hostCovers(left, right)) return right || '%';
  if (hostCovers(right, left)) return left || '%';
  const matchBoth = (client: Client): boolean => [left, right].every((host) => hostMatches(host, client) === 'yes');
  const loopback = LOOPBACK.find((address) =>
    matchBoth({ name: resolvesNames ? 'localhost' : undefined, addresses: [address] }),
  );
  if (loopback) return loopback;
  // A pattern for addresses and one for names meet only through DNS.
  return isHostName(left) === isHostName(right) && patternsMeet(left, right) ? `both ${left} and ${right}` : undefined;
}

const takesClients = ({ barred }: Principal): boolean =>
  !['no-account', 'ignored', 'host-name', 'host-mask'].includes(barred ?? '');

/** Returns the accounts of `catalog` that get some of the clients of `name`, unless `name` is there too. */
function accountsBehind(catalog: Catalog, name: AccountName): { other: Principal; hosts: string }[] {
  const { server, principals } = catalog.data;
  const order = signInOrder(server.cidrOrder);
  const wider = catalog.rivalsOf(name).filter(takesClients);
  const sameUser = mayShareClients(name.host) ? catalog.named(name.user) : [];
  const narrower = name.user === '' ? principals : sameUser;
  const candidates = uniqueBy([...wider, ...narrower.filter(takesClients)], accountKey);
  return candidates.flatMap((other) => {
    const hosts = order(name, other) <= 0 && sharedClients(name.host, other.host, server);
    if (!hosts) return [];
    const isOutranked = catalog
      .rivalsOf({ user: name.user || other.user, host: hosts })
      .filter(takesClients)
      .some((third) => order(third, other) < 0 && hostMatchesAll(third.host, hosts, server));
    return isOutranked ? [] : [{ other, hosts }];
  });
}

function hostMatchesAll(host: string, hosts: string, { resolvesNames }: ServerFacts): boolean {
  return hostCovers(host, hosts) || (resolvesNames && LOOPBACK.includes(hosts) && hostCovers(host, 'localhost'));
}

export function reroutings(change: BeforeAndAfter, touched: readonly AccountName[]): Rerouting[] {
  const { before, after } = change;
  const isSuccessor = (from: AccountName, to: AccountName): boolean => sameAccount(nameAfter(change, from), to);
  const found = touched.flatMap((name): Rerouting[] => {
    const was = before.find(name);
    const is = after.find(name);
    if (!was && is && takesClients(is))
      return accountsBehind(before, name).flatMap(({ other, hosts }) =>
        other.barred ? [] : { from: other, to: is, hosts },
      );
    if (was && !is && takesClients(was))
      return accountsBehind(after, name).flatMap(({ other, hosts }) =>
        other.barred ? [] : { from: was, to: other, hosts },
      );
    return [];
  });
  return uniqueBy(
    found.filter(({ from, to }) => !isSuccessor(from, to)),
    ({ from, to }) => `${accountKey(from)}\0${accountKey(to)}`,
  );
}

export function reroutingNotices(rerouted: Rerouting[]): Notice[] {
  return listNotice(
    'sign-in-rerouted',
    'MySQL will match some clients to another account, with that account’s password, lock and privileges:',
    firstLines(
      rerouted.map(({ from, to, hosts }) => `From ${hosts}: ${accountLabel(to)} in place of ${accountLabel(from)}`),
    ),
  );
}
