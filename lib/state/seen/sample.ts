import { and, eq, gte, inArray, sql } from 'drizzle-orm';
import { toDatetime } from '@/db/watch/sign-ins';
import { accountFromKey, accountKey } from '@/lib/base/mysql/names/account';
import { keyBy } from '@/lib/base/util/lists';
import type { Watched, WatchStore } from '@/lib/state/watch/store';
import { advance, type Advance } from './advance';
import { statementsBetween, type Rename } from './follow-accounts';
import { withGaps } from './gaps';
import { readCounters, readPresentAccounts } from './inspect-counters';
import type { AccountRecord, Gap, ServerStatus, Tally } from './model';
import { withLaterTimes } from './records';
import * as stored from './store';
import { SOURCE, type SampledServer } from './store';

/** The rows of a replica that has been silent for this long are folded into the source's. */
const FORGET_AFTER_MS = 35 * 86_400_000;

async function readTally(store: WatchStore, { replicaId, sampledAt, status }: SampledServer): Promise<Tally> {
  const clients = await stored.readClients(store, { replicaId });
  return { sampledAt, status, clients, accounts: await stored.readRecords(store, { replicaId }) };
}

/** Reads the renames that were made through Portcullis. A replica's are in history under its source. */
async function readRenames(
  { db, tables }: WatchStore,
  servers: SampledServer[],
  earlier: Tally | undefined,
  status: ServerStatus,
): Promise<Rename[]> {
  if (!earlier || !statementsBetween(earlier.status, status)('renames')) return [];
  const { changes, outcomes } = tables;
  const serverIds = [status.serverId, ...servers.flatMap((server) => server.status?.serverId ?? [])];
  const rows = await db.orm
    .select({ renamed: sql<string | null>`CAST(JSON_EXTRACT(${changes.undoRecord}, '$.subjects.renamed') AS CHAR)` })
    .from(changes)
    .innerJoin(outcomes, eq(outcomes.changeId, changes.id))
    .where(
      and(
        inArray(changes.serverId, serverIds),
        gte(changes.startedAt, toDatetime(earlier.sampledAt)),
        inArray(changes.source, ['console', 'command']),
        eq(outcomes.status, 'applied'),
      ),
    )
    .orderBy(changes.startedAt);
  return rows.flatMap(({ renamed }) => (renamed ? (JSON.parse(renamed) as Rename) : []));
}

/** A replica that has gone silent never learns of a rename, so the source takes over what it saw of the old name. */
async function followOnReplicas(
  store: WatchStore,
  records: Map<string, AccountRecord>,
  { successors }: Advance,
): Promise<void> {
  if (successors.size === 0) return;
  for (const former of await stored.readRecords(store, { names: [...successors.keys()].map(accountFromKey) }))
    for (const key of successors.get(accountKey(former)) ?? []) addTimes(records, key, former);
}

function addTimes(records: Map<string, AccountRecord>, key: string, times: Partial<AccountRecord>): void {
  const record = records.get(key);
  if (record) records.set(key, withLaterTimes(record, times));
}

/** Adds what a replica saw to the source's records, and removes the replica's own. */
async function takeOver(store: WatchStore, records: Map<string, AccountRecord>, replica: SampledServer): Promise<void> {
  const { sampledAt, clients, accounts } = await readTally(store, replica);
  for (const record of accounts) addTimes(records, accountKey(record), record);
  for (const key of clients.flatMap(({ owners }) => owners))
    addTimes(records, key, { seenAfter: sampledAt, seenAt: sampledAt });
  await stored.forget(store, replica.replicaId, ['clients', 'accounts']);
}

/** Only the source does this. It gives the gaps that are now the source's own. */
async function tidyReplicas(
  store: WatchStore,
  records: Map<string, AccountRecord>,
  replicas: SampledServer[],
  { sampledAt: now, status }: Tally,
): Promise<Gap[]> {
  const inherited: Gap[] = [];
  for (const replica of replicas) {
    if (replica.replicaId === status?.serverId) {
      await takeOver(store, records, replica);
      const sincePromotion: Gap = { from: replica.sampledAt, to: now, reason: 'failover' };
      inherited.push(...(await stored.readGaps(store, replica.replicaId)), sincePromotion);
      await stored.forget(store, replica.replicaId, ['gaps', 'servers']);
    } else if (replica.status && now - replica.sampledAt > FORGET_AFTER_MS) {
      await takeOver(store, records, replica);
      await stored.writeServer(store, { ...replica, status: undefined });
    }
  }
  return inherited;
}

/** Notes who has signed in to the watched server since its last sample, and any time for which that cannot be known. */
export async function sampleSignIns({ context, store, isReplica }: Watched): Promise<void> {
  const { server } = context;
  const replicaId = isReplica ? server.id : SOURCE;
  await stored.whileLocked(store, replicaId, async () => {
    const servers = await stored.readServers(store);
    const own = servers.find((each) => each.replicaId === replicaId);
    const earlier = own && (await readTally(store, own));
    // The accounts are read after the counters, so that each one which was counted is among them.
    const counters = await readCounters(context);
    const at = Math.max(await stored.readStoreTime(store), earlier?.sampledAt ?? 0);
    const accounts = await readPresentAccounts(context.db);
    const renames = await readRenames(store, servers, earlier, counters.status);
    const advanced = advance(earlier, { at, counters, accounts, renames, server, isReplica });
    const { tally, gap } = advanced;

    const records = keyBy(tally.accounts, accountKey);
    const newGaps = gap ? [gap] : [];
    const replicas = servers.filter((each) => each.replicaId !== SOURCE);
    if (!isReplica && replicas.length > 0) {
      await followOnReplicas(store, records, advanced);
      newGaps.push(...(await tidyReplicas(store, records, replicas, tally)));
    }

    await stored.writeDifference(store, replicaId, stored.CLIENTS, earlier?.clients ?? [], tally.clients);
    await stored.writeDifference(store, replicaId, stored.RECORDS, earlier?.accounts ?? [], [...records.values()]);
    if (newGaps.length > 0) {
      const gaps = await stored.readGaps(store, replicaId);
      await stored.writeDifference<Gap>(store, replicaId, stored.GAPS, gaps, withGaps(gaps, newGaps));
    }
    const firstSampleAt = own?.firstSampleAt ?? at;
    await stored.writeServer(store, {
      replicaId,
      name: server.name,
      firstSampleAt,
      sampledAt: at,
      status: tally.status,
    });
  });
}
