import { accountKey } from '@/lib/base/mysql/names/account';
import { groupBy } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import type { PersonAccount, PersonOnServer } from './model';

const ASPECTS = {
  state: ({ barred, settings, expired, hasPassword, factors }: PersonAccount) =>
    JSON.stringify([barred, settings.locked, expired, hasPassword, factors.length, settings.tls.mode !== 'NONE']),
  roles: ({ roles }: PersonAccount) => JSON.stringify(roles.map(accountKey)),
  plugin: ({ plugin }: PersonAccount) => plugin,
  retained: ({ hasSecondPassword }: PersonAccount) => String(hasSecondPassword),
};

export type Aspect = keyof typeof ASPECTS | 'host';

export interface ComparedServer extends PersonOnServer {
  accounts: (PersonAccount & { differs: Aspect[] })[];
  /** Most of the other servers have an account with each of these hosts. */
  lacks: string[];
}

const isHolding = ({ accounts, standing }: PersonOnServer): boolean =>
  !!accounts?.length && standing.kind !== 'duplicate';

/** Gives the commonest value. With a tie there is none, so that both sides stand out. */
function usualOf(values: string[]): string | undefined {
  const [first, second] = [...groupBy(values, String).values()].sort((left, right) => right.length - left.length);
  return first && first.length !== second?.length ? first[0] : undefined;
}

/** Marks where each account differs from most with its host. A replica has no say beside its source. */
export function compareServers(servers: PersonOnServer[]): ComparedServer[] {
  const holding = servers.filter(isHolding);
  const voters = holding.filter(
    ({ standing }) => standing.kind !== 'replica' || !holding.some(({ server }) => server === standing.through),
  );
  const byHost = groupBy(
    voters.flatMap(({ accounts = [] }) => accounts),
    ({ host }) => host,
  );
  const usualHosts = [...byHost].filter(([, peers]) => peers.length * 2 > voters.length).map(([host]) => host);
  const aspects = Object.keys(ASPECTS) as (keyof typeof ASPECTS)[];
  const usual = new Map(
    [...byHost].map(([host, peers]) => [host, aspects.map((aspect) => usualOf(peers.map(ASPECTS[aspect])))]),
  );
  const differencesOf = (account: PersonAccount): Aspect[] => {
    const values = usual.get(account.host);
    const differing = aspects.filter((aspect, index) => values && values[index] !== ASPECTS[aspect](account));
    return usualHosts.includes(account.host) ? differing : ['host', ...differing];
  };
  return holding.map(({ accounts = [], ...server }) => ({
    ...server,
    accounts: accounts.map((account) => ({ ...account, differs: differencesOf(account) })),
    lacks: usualHosts.filter((host) => !accounts.some((account) => account.host === host)),
  }));
}

/** Counts each server once, whatever its addresses, and replicas apart. */
export function summaryOf(servers: PersonOnServer[]): string {
  const distinct = servers.filter(({ standing }) => standing.kind !== 'duplicate');
  const answered = distinct.filter(({ isWaiting }) => !isWaiting);
  const amount = (some: PersonOnServer[]): string => {
    const replicas = some.filter(({ standing }) => standing.kind === 'replica').length;
    const parts = [
      some.length > replicas && count(some.length - replicas, 'server'),
      replicas > 0 && count(replicas, 'replica'),
    ];
    return parts.filter(Boolean).join(' and ');
  };
  const groups = {
    'Accounts on': answered.filter(isHolding),
    'No account on': answered.filter(({ accounts }) => accounts?.length === 0),
    'Unknown on': answered.filter(({ accounts }) => !accounts),
    'Waiting for': distinct.filter(({ isWaiting }) => isWaiting),
  };
  return Object.entries(groups)
    .flatMap(([start, some]) => (some.length > 0 ? `${start} ${amount(some)}.` : []))
    .join(' ');
}
