import { unlessDenied } from '@/db/failure';
import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { readUses } from '@/lib/identity/accounts/inspect-uses';
import { readConnectionsOf } from '@/lib/identity/connections/inspect';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import { readRenamedConnections } from '@/lib/state/history/inspect-renames';
import { withWatchStore, type WatchStore } from '@/lib/state/watch/store';
import { compareCounters } from './compare-counters';
import { readSightings, readWatch, type Watch } from './inspect';
import { readCounters, readPresentAccounts } from './inspect-counters';
import type { PresentAccount, Tally } from './model';
import { ownersAmong } from './owners';
import { readClients } from './store';

type LastSample = Omit<Tally, 'accounts'> & { replicaId: string };

/** This is undefined if the server at hand has not been sampled. */
export async function readLastSample(
  { server }: Context,
  store: WatchStore,
  { servers }: Watch,
): Promise<LastSample | undefined> {
  const here = servers.find(({ status }) => status?.serverId === server.id);
  return here && { ...here, clients: await readClients(store, { replicaId: here.replicaId }) };
}

/** Finds who has signed in here since the last sample. That is complete unless the counters have a gap since then. */
export async function readSinceSample(
  context: Context,
  last: LastSample | undefined,
  accounts: PresentAccount[],
): Promise<{ keys: string[]; isComplete: boolean }> {
  const counters = last && (await unlessDenied(readCounters(context)));
  if (!counters) return { keys: [], isComplete: false };
  const { active, gap } = compareCounters(last, counters, last.sampledAt);
  const mayBeNew = ({ passwordSetAt }: PresentAccount): boolean => (passwordSetAt ?? 0) * 1000 >= last.sampledAt;
  const owners = active.flatMap(ownersAmong(accounts, context.server, mayBeNew));
  return { keys: owners.map(accountKey), isComplete: !gap };
}

/** Says, in whole sentences, why an account that had been unused since this time can no longer be called so. */
export async function readUseSince(
  context: Context,
  history: ChangeHistory,
  name: AccountName,
  since: number,
): Promise<string[]> {
  const { value: stored } = await withWatchStore(context, history, async (store) => {
    // A retired replica's sign-ins count as any others do.
    const watch = await readWatch(store, async () => undefined);
    // The clients are read first, so that a sample in between cannot hide a sign-in from both reads.
    return (
      watch && {
        watch,
        last: await readLastSample(context, store, watch),
        sightings: await readSightings(store, watch, [name]),
      }
    );
  });
  if (!stored) return ['The watcher’s records cannot be read, so it may have signed in.'];
  const key = accountKey(name);
  const { seenAt, countedFrom } = stored.sightings.of(name);
  const present = await readPresentAccounts(context.db);
  const recent = await readSinceSample(context, stored.last, present);
  const connections = await readConnectionsOf(context, [name], await readRenamedConnections(context, history));
  const isSeen =
    (seenAt ?? 0) > since ||
    recent.keys.includes(key) ||
    stored.watch.servers.some(({ status }) => status?.appliers.includes(key)) ||
    connections.some(({ accounts }) => accounts.map(accountKey).includes(key));
  const mayBeNew =
    (countedFrom ?? Infinity) > since ||
    stored.sightings.recordOf(name)?.passwordSetAt !==
      present.find((account) => accountKey(account) === key)?.passwordSetAt;
  return [
    ...(isSeen ? ['It has been seen since the finding was made.'] : []),
    ...(mayBeNew ? ['It has been created again, or given a new password.'] : []),
    ...(await readUses(context))(name).map((use) => `It is in use as ${use}.`),
  ];
}
