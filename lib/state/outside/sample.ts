import type { Watched } from '@/lib/state/watch/store';
import {
  advanceBaseline,
  confirmBaseline,
  includeEntries,
  readBaseline,
  readBaselineSubjects,
  writeSubjects,
  type Baseline,
} from './baseline';
import { compareWithBaseline } from './compare';
import { describeOutsideChanges } from './describe';
import { toObservedChange, withUnrecordedFacts, writeEntries } from './entries';
import { ignoring } from './ignore';
import { readAuthors, readMovedCounters, storeCounters, type StoredCounters } from './inspect-authors';
import { mayBeRunning, readOwnChanges, readPending, readPendingIds, type Pending } from './inspect-own-changes';
import { readGlance, readPresent, type Glance } from './inspect-present';
import { deleteTraces, LIMITS, pruneOutsideChanges, type Limits } from './prune';
import { itemAt } from '@/lib/base/util/lists';

export interface SampleOptions {
  /** Changes to the accounts that match a pattern, such as v-* or v-*@10.%, are not recorded. */
  ignore?: readonly string[];
  limits?: Limits;
}

export interface Sampled {
  /** These are the ids of the new history entries. */
  recorded: string[];
  /** Profiles were not compared, because the firewall could not be read. */
  isFirewallUnreadable: boolean;
}

/** Every sample begins by reading these. */
interface Outset {
  counters: StoredCounters | undefined;
  pending: Pending;
  glance: Glance;
}

/** The first sample takes the server as it finds it. It waits for a moment at which no change of ours is running. */
async function beginBaseline(watched: Watched, { counters, pending, glance }: Outset): Promise<void> {
  const { context, store } = watched;
  if (mayBeRunning(pending)) return;
  const { accounts, profiles, later, fingerprint, from } = await readPresent(context, glance);
  if ((await readPendingIds(watched, undefined)).some((id) => !pending.ids.has(id))) return;
  // An account that went between the reads may have been read in part.
  for (const key of accounts.keys()) if (later && !later.accounts.has(key)) accounts.delete(key);
  const baseline: Baseline = {
    serverKey: store.serverKey,
    serverId: context.server.id,
    revision: 1,
    fingerprint: fingerprint ?? null,
    accountsAt: from,
    profilesAt: profiles ? from : null,
  };
  await advanceBaseline(store, baseline, async () => {
    await writeSubjects(
      store,
      { accounts: new Map(), profiles: new Map() },
      { accounts, profiles: profiles ?? new Map() },
    );
    await includeEntries(
      store,
      [...pending.ids].map((changeId) => ({ changeId })),
    );
    await storeCounters(watched, counters);
  });
}

async function recordDifferences(
  watched: Watched,
  baseline: Baseline,
  { counters, pending, glance }: Outset,
  { ignore = [], limits = LIMITS }: SampleOptions,
): Promise<string[]> {
  const { context, store } = watched;
  const present = await readPresent(context, glance);
  const own = await readOwnChanges(watched, baseline, pending);
  const known = await readBaselineSubjects(store);
  const { changes, subjects, times, isComplete } = compareWithBaseline(
    baseline,
    known,
    present,
    own.changes,
    ignoring(ignore),
  );
  const observed = changes.map(toObservedChange);
  // This reads the grant tables, so it must not be in the transaction.
  const descriptions = await describeOutsideChanges(context, observed);
  const authors = await readAuthors(watched, observed);
  const next: Baseline = {
    ...baseline,
    ...times,
    serverId: context.server.id,
    revision: baseline.revision + 1,
    fingerprint: (isComplete && present.fingerprint) || null,
  };
  const recorded = await advanceBaseline(store, next, async () => {
    // While an account waits for a later sample, whoever changed it must stay among the candidates.
    if (times.accountsAt !== baseline.accountsAt) await storeCounters(watched, counters);
    const entries = changes.map((change, index) => ({
      ...withUnrecordedFacts(change, itemAt(descriptions, index)),
      change,
      probablyBy: itemAt(authors, index),
      notBefore: (change.profiles.length > 0 && baseline.profilesAt) || baseline.accountsAt,
    }));
    await writeSubjects(store, known, subjects);
    await includeEntries(
      store,
      own.endedIds.map((changeId) => ({ changeId })),
    );
    await deleteTraces(store, own.endedIds);
    return writeEntries(watched, entries, present.to);
  });
  if (recorded && recorded.length + own.endedIds.length > 0) await pruneOutsideChanges(store, limits);
  return recorded ?? [];
}

/** Records each difference in accounts, roles and profiles that history does not explain, exactly once. */
export async function sampleOutsideChanges(watched: Watched, options: SampleOptions = {}): Promise<Sampled> {
  const { context, store, isReplica } = watched;
  if (isReplica) return { recorded: [], isFirewallUnreadable: false };
  // The order matters: first the baseline, then which changes of ours have ended, and only then the server.
  const baseline = await readBaseline(store);
  const counters = await readMovedCounters(watched);
  const pending = await readPending(watched, baseline);
  const glance = await readGlance(context);
  const outset = { counters, pending, glance };
  const isFirewallUnreadable = glance.firewall === 'unreadable';
  if (!baseline) {
    await beginBaseline(watched, outset);
    return { recorded: [], isFirewallUnreadable };
  }
  if (pending.ids.size > 0 || glance.fingerprint !== baseline.fingerprint || baseline.serverId !== context.server.id)
    return { recorded: await recordDifferences(watched, baseline, outset, options), isFirewallUnreadable };

  if (await confirmBaseline(store, baseline, glance.at, !isFirewallUnreadable)) await storeCounters(watched, counters);
  return { recorded: [], isFirewallUnreadable };
}
