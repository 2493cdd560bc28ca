import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import { groupBy, sumOf } from '@/lib/base/util/lists';
import type { WatchStore } from '@/lib/state/watch/store';
import { hasStopped, type Watcher } from '@/lib/state/watch/watcher';
import { readWatchers } from '@/lib/state/watch/watchers';
import type { Coverage, Sighting } from './coverage';
import type { AccountRecord } from './model';
import { withLaterTimes } from './records';
import { readClients, readGaps, readRecords, readServers, readStoreTime, SOURCE, type SampledServer } from './store';

export interface WatchedServer extends SampledServer {
  isSilent: boolean;
  /** Someone said at this time that its watcher is gone for good. */
  retiredAt?: number;
}

export interface Watch {
  servers: WatchedServer[];
  coverage: Coverage;
}

export interface Sightings {
  of(name: AccountName): Sighting;
  /** This is the source's record of an account. */
  recordOf(name: AccountName): AccountRecord | undefined;
}

/** Gives the time at which a stopped watcher was retired, if it was. */
export type RetirementReader = (watcher: Watcher) => Promise<number | undefined>;

async function readWatchedServers(store: WatchStore, readRetirement: RetirementReader): Promise<WatchedServer[]> {
  const [servers, watchers, now] = await Promise.all([readServers(store), readWatchers(store), readStoreTime(store)]);
  return Promise.all(
    servers.map(async (server) => {
      const watcher = watchers.find(({ isReplica, serverId }) => (isReplica ? serverId : SOURCE) === server.replicaId);
      if (!watcher) return { ...server, isSilent: false };
      // A watcher can be running, and still fail to sample sign-ins.
      const isSilent = hasStopped({ ...watcher, secondsSinceSample: (now - server.sampledAt) / 1000 });
      return {
        ...server,
        isSilent,
        retiredAt: isSilent && watcher.isReplica ? await readRetirement(watcher) : undefined,
      };
    }),
  );
}

/** This is undefined if no sign-ins have been sampled. */
export async function readWatch(store: WatchStore, readRetirement: RetirementReader): Promise<Watch | undefined> {
  const servers = await readWatchedServers(store, readRetirement);
  const [first] = servers;
  if (!first) return undefined;
  const replicaName = (id: string): string | undefined =>
    id === SOURCE ? undefined : servers.find(({ replicaId }) => replicaId === id)?.name;
  const current = servers.filter(({ retiredAt }) => retiredAt === undefined);
  const reporting = servers.filter(({ isSilent }) => !isSilent);
  const replicas = current.filter(({ replicaId }) => replicaId !== SOURCE);
  const followers = sumOf([...new Set([first, ...reporting])], ({ status }) => status?.replicas ?? 0);
  const stored = await readGaps(store);
  const beforeRetirement = servers.flatMap(({ name, sampledAt, retiredAt = sampledAt }) =>
    retiredAt > sampledAt ? { from: sampledAt, to: retiredAt, reason: 'silent' as const, replica: name } : [],
  );
  return {
    servers,
    coverage: {
      beganAt: first.firstSampleAt,
      until: Math.min(first.sampledAt, ...current.map(({ sampledAt }) => sampledAt)),
      gaps: [
        ...stored.map(({ replicaId, ...gap }) => ({ ...gap, replica: replicaName(replicaId) })),
        ...beforeRetirement,
      ],
      silent: current
        .filter(({ isSilent }) => isSilent)
        .map(({ replicaId, sampledAt }) => ({ replica: replicaName(replicaId), since: sampledAt })),
      lateReplicas: replicas
        .filter(({ firstSampleAt }) => firstSampleAt > first.firstSampleAt)
        .map(({ name, firstSampleAt }) => ({ name, since: firstSampleAt })),
      unwatchedReplicas: Math.max(0, followers - replicas.filter(({ isSilent }) => !isSilent).length),
      isSourceWatched: first.replicaId === SOURCE,
    },
  };
}

/** Reads what is known of these accounts, or of all. */
export async function readSightings(
  store: WatchStore,
  { servers }: Watch,
  names?: readonly AccountName[],
): Promise<Sightings> {
  // The clients are read first. A connection that ends in between is then in both reads, and never in neither.
  const open = await readClients(store, { isOpen: true });
  const records = groupBy(await readRecords(store, { names }), accountKey);
  const connections = groupBy(
    open.flatMap(({ replicaId, owners }) => {
      const server = servers.find((each) => each.replicaId === replicaId);
      return server ? owners.map((key) => ({ key, server })) : [];
    }),
    ({ key }) => key,
  );
  const recordOf = (name: AccountName): AccountRecord | undefined =>
    records.get(accountKey(name))?.find(({ replicaId }) => replicaId === SOURCE);
  return {
    recordOf,
    of(name) {
      const connectedTo = (connections.get(accountKey(name)) ?? []).map(({ server }) => server);
      const isConnected = connectedTo.some(({ isSilent }) => !isSilent);
      const sighting = [
        ...(records.get(accountKey(name)) ?? []),
        ...connectedTo.map(({ sampledAt }) => ({ seenAfter: sampledAt, seenAt: sampledAt })),
      ].reduce<Sighting>(withLaterTimes, { seenAfter: null, seenAt: null, countedFrom: null, isConnected });
      return recordOf(name) ? sighting : { ...sighting, countedFrom: null };
    },
  };
}
