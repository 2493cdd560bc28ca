import { accountKey } from '@/lib/base/mysql/names/account';
import { getOrCreate, keyBy } from '@/lib/base/util/lists';
import { compareCounters } from './compare-counters';
import { findArrivals, statementsBetween, type Arrival, type Rename } from './follow-accounts';
import type { AccountRecord, ClientCount, Counters, Gap, PresentAccount, StoredClient, Tally } from './model';
import { ownersAmong, type Matching } from './owners';
import { withLaterTimes } from './records';

export interface Sample {
  at: number;
  counters: Counters;
  accounts: PresentAccount[];
  /** History knows of these renames since the last sample, oldest first. */
  renames: Rename[];
  server: Matching;
  isReplica: boolean;
}

export interface Advance {
  tally: Tally;
  gap?: Gap;
  /** This has the present keys of the renamed accounts, by their former key. */
  successors: Map<string, string[]>;
}

const NO_TIMES = { countedFrom: null, seenAfter: null, seenAt: null };

/** Gives each account its record from the last sample, under whichever name that was. */
function carryOver(earlier: Tally | undefined, arrivals: Arrival[], sample: Sample): Map<string, AccountRecord> {
  const known = keyBy(earlier?.accounts ?? [], accountKey);
  const records = keyBy(
    sample.accounts.map((account) => {
      const record = known.get(accountKey(account));
      return record?.passwordSetAt === account.passwordSetAt ? record : { ...NO_TIMES, ...record, ...account };
    }),
    accountKey,
  );
  // The source says how old an account is. A replica that is watched later must not make every account new.
  const countedFrom = sample.isReplica ? null : sample.at;
  // A new password, while other accounts came and went, looks the same as a new account. The name then stays seen.
  const mayBeTheSame = statementsBetween(earlier?.status, sample.counters.status)('alters');
  for (const { account, formerly } of arrivals) {
    const { seenAfter, seenAt } = (mayBeTheSame && known.get(accountKey(account))) || NO_TIMES;
    const fresh: AccountRecord = {
      ...account,
      seenAfter,
      seenAt,
      countedFrom: formerly.length > 0 ? null : countedFrom,
    };
    records.set(accountKey(account), formerly.reduce(withLaterTimes, fresh));
  }
  return records;
}

function successorsOf(arrivals: Arrival[]): Map<string, string[]> {
  const successors = new Map<string, string[]>();
  for (const { account, formerly } of arrivals)
    for (const record of formerly) getOrCreate(successors, accountKey(record), () => []).push(accountKey(account));
  return successors;
}

/** Works out what the store should hold after a sample. `earlier` is undefined at a server's first. */
export function advance(earlier: Tally | undefined, sample: Sample): Advance {
  const { at, counters, accounts } = sample;
  const { active, activeAfter, gap } = compareCounters(earlier, counters, at);
  const arrivals = findArrivals(
    earlier ?? { accounts: [], status: undefined },
    accounts,
    counters.status,
    sample.renames,
  );
  const records = carryOver(earlier, arrivals, sample);
  const successors = successorsOf(arrivals);
  const follow = (keys: string[]): string[] =>
    [...new Set(keys.flatMap((key) => [key, ...(successors.get(key) ?? [])]))].filter((key) => records.has(key));
  const note = (keys: string[], times: Partial<AccountRecord>): void => {
    for (const record of keys.flatMap((key) => records.get(key) ?? []))
      records.set(accountKey(record), withLaterTimes(record, times));
  };

  // A client may have signed in before an account arrived, or under the name that it had before.
  const formerNames = new Set<PresentAccount>(arrivals.flatMap(({ formerly }) => formerly));
  const arrived = new Set(arrivals.map(({ account }) => account));
  const mayBeNew = (account: PresentAccount): boolean =>
    formerNames.has(account) ||
    (activeAfter === undefined
      ? (account.passwordSetAt ?? Infinity) >= counters.status.startedAt
      : arrived.has(account));
  const match = ownersAmong([...accounts, ...formerNames], sample.server, mayBeNew);
  const unexplained = arrivals
    .filter(({ formerly }) => formerly.length === 0)
    .map(({ account }) => accountKey(account));
  const hasRenamed = !!earlier?.status && counters.status.renames !== earlier.status.renames;

  const before = keyBy(earlier?.clients ?? [], accountKey);
  const ownersOf = (client: ClientCount): string[] => {
    const known = before.get(accountKey(client));
    const stillOpen = gap?.reason === 'restart' || activeAfter === undefined ? [] : (known?.owners ?? []);
    const kept = follow(stillOpen);
    const isUnchanged = !gap && known?.open === client.open && known.closed === client.closed;
    if (isUnchanged && kept.length > 0) return kept;
    // An account that was renamed and given a new password looks like a new one, and may still have this connection.
    const isLost = hasRenamed && stillOpen.length > 0 && kept.length === 0;
    return follow([...kept, ...(isLost ? unexplained : []), ...match(client).map(accountKey)]).sort();
  };

  // The owners of an open connection are kept with its client, so that their own records need no write at each sample.
  const open = new Map<string, string[]>();
  for (const client of active) {
    if (client.open > 0) open.set(accountKey(client), ownersOf(client));
    else if (activeAfter === undefined) note(ownersOf(client), { countedFrom: at });
    else note(ownersOf(client), { seenAfter: activeAfter, seenAt: at });
  }
  for (const [key, { owners }] of before) {
    const ended = follow(owners).filter((owner) => !open.get(key)?.includes(owner));
    if (earlier) note(ended, { seenAfter: earlier.sampledAt, seenAt: gap?.reason === 'restart' ? gap.to : at });
  }

  const clients = counters.clients.map((client): StoredClient => ({
    ...client,
    owners: open.get(accountKey(client)) ?? [],
  }));
  return {
    tally: { sampledAt: at, status: counters.status, clients, accounts: [...records.values()] },
    gap,
    successors,
  };
}
