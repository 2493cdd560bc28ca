import { setTimeout as sleep } from 'node:timers/promises';
import { toFailure, unlessDenied } from '@/db/failure';
import { accountKey, nameOnly, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import type { Plan, Step } from '@/lib/base/plan/plan';
import { keyBy, uniqueBy } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { planIntent } from '@/lib/changes/intents/intents';
import { whyNotRotated, type Host } from '@/lib/changes/rotation/hosts';
import { readHosts } from '@/lib/changes/rotation/inspect';
import { labels } from '@/lib/identity/accounts/guards';
import { readNamesakes } from '@/lib/identity/connections/inspect-namesakes';
import { readAccountStates } from '@/lib/state/reconcile/inspect';
import { accountLines, type AccountState } from '@/lib/state/reconcile/state';
import type { Footprint } from './footprint';
import type { Placed } from './inspect-estate';
import { isAtOrPast, readLinks, readPosition, type Link, type Position } from './inspect-links';
import type { OpenBatch } from './open-batch';
import { notDone, type Verdict } from './verdict';

const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 1000;

export interface Awaited {
  replica: Placed;
  /** These are the chosen servers that it replicates from, each of which has the change. */
  sources: Placed[];
  footprint: Footprint;
  longestMs: number;
  signal?: AbortSignal;
}

/** A failure to read a source must not pass for the replica's own. */
export class SourceLost extends Error {}

function fromSource<T>({ name, context }: Placed, read: (context: Context) => Promise<T>): Promise<T> {
  return read(context).catch((error: unknown) => {
    throw new SourceLost(`It could not be compared with its source, ${name}. ${toFailure(error).message}`);
  });
}

/** The accounts that the intent names count even if the source had nothing left to do, as in a second run. */
async function readNamed({ db }: Context, { intent }: OpenBatch): Promise<AccountName[]> {
  if (!('user' in intent) || typeof intent.user !== 'string') return [];
  const host = 'host' in intent && typeof intent.host === 'string' ? intent.host.toLowerCase() : undefined;
  return (await readNamesakes(db, [intent.user]))
    .filter((name) => host === undefined || name.host === host)
    .map(nameOnly);
}

/** Names the person's accounts that the intent would change, and that only the replica has. No source's change reaches them. */
export async function readOwnAccounts(
  { intent }: OpenBatch,
  { replica, sources }: Pick<Awaited, 'replica' | 'sources'>,
): Promise<string | undefined> {
  if (intent.kind !== 'user.offboard' && intent.kind !== 'rotation.start' && intent.kind !== 'rotation.discard')
    return undefined;
  const isLeft = (host: Host): boolean =>
    intent.kind === 'user.offboard'
      ? !host.looksLikeRole && (!!intent.drop || !host.settings.locked)
      : !whyNotRotated(host);
  const hosts = (await unlessDenied(readHosts(replica.context.db, intent.user)))?.filter(isLeft) ?? [];
  if (hosts.length === 0) return undefined;
  const theirs = await Promise.all(
    sources.map((each) => fromSource(each, ({ db }) => readNamesakes(db, [intent.user]))),
  );
  const own = hosts.filter((host) => !theirs.flat().some((name) => sameAccount(name, host)));
  if (own.length === 0) return undefined;
  return `${replica.name} has ${labels(own)}, which its source lacks, so that account stays as it is, and its password still works unless it is locked. If it was made on the replica, change it there.`;
}

type Describe = (state: AccountState | undefined) => unknown;

const credential: Describe = (state) => state && [state.hash, !!state.secondHash];
const whole: Describe = (state) => [credential(state), accountLines(state)];

async function describeAll({ db }: Context, names: AccountName[], describe: Describe): Promise<string> {
  const states = keyBy(names.length > 0 ? (await readAccountStates(db, names, true)).states : [], accountKey);
  return JSON.stringify(names.map((name) => describe(states.get(accountKey(name)))));
}

/** This plan is never run. It only shows what the replica lacks. */
function planOnReplica({ history, intent }: OpenBatch, context: Context): Promise<Plan> {
  // Being read-only would be a problem of every plan.
  const asWritable = { ...context, server: { ...context.server, readOnly: 'no' as const }, history };
  return planIntent(asWritable, { ...intent, endConnections: false });
}

const isLasting = ({ repeats, volatile }: Step): boolean => !repeats && !volatile;

/** Says in a sentence each what would have to run on the replica. */
export async function readMissingSteps(batch: OpenBatch, { context }: Placed): Promise<string[]> {
  return (await planOnReplica(batch, context)).steps.filter(isLasting).map(({ summary }) => summary);
}

/** Sees that nothing is left to do on the replica, and compares what a plan cannot read. */
export async function hasChange(
  batch: OpenBatch,
  { replica: { context }, sources, footprint }: Omit<Awaited, 'longestMs'>,
): Promise<boolean> {
  const { intent } = batch;
  const { steps, problems } = await planOnReplica(batch, context);
  const isPlanned = problems.length === 0;
  if (isPlanned && steps.some(isLasting)) return false;
  if (isPlanned && intent.kind === 'user.offboard') return true;

  const own = isPlanned ? [] : [...footprint.needed, ...(await readNamed(context, batch))];
  const describe = isPlanned ? credential : whole;
  for (const source of sources) {
    const named = await fromSource(source, (each) => readNamed(each, batch));
    const names = uniqueBy([...footprint.credentials, ...own, ...named], accountKey);
    if (!isPlanned && names.length === 0 && steps.length > 0) return false;
    const wanted = await fromSource(source, (each) => describeAll(each, names, describe));
    // Several sources have hashes with different salts, of which the replica keeps the last.
    if (wanted === (await describeAll(context, names, describe))) return true;
  }
  return false;
}

function whyMissing(links: Link[], isCaughtUp: boolean, { sources, longestMs }: Awaited): string {
  const source = listed(sources.map(({ name }) => name));
  const again = 'Run the change again once';
  const errno = links.find((link) => link.errno)?.errno;
  if (errno)
    return `Its replication has stopped with error ${errno}, which SHOW REPLICA STATUS explains. ${again} it has caught up.`;
  if (isCaughtUp)
    return `It has applied all that ${source} has logged, and still differs. It may filter the change out, or have been changed directly.`;
  if (links.some(({ isStopped }) => isStopped))
    return `Its replication is stopped, and it does not have the change. ${again} it has caught up.`;
  if (links.some(({ isConnecting }) => isConnecting))
    return `It is not connected to ${source}, and does not have the change. ${again} it has caught up.`;
  return `It did not get the change from ${source} within ${longestMs / 1000} seconds. ${again} it has caught up.`;
}

/** Waits for a replica to have the change, and gives a verdict only if it is not seen to. */
export async function awaitReplica(batch: OpenBatch, awaited: Awaited): Promise<Verdict | undefined> {
  const { replica, sources, footprint, longestMs, signal } = awaited;
  const deadline = Date.now() + longestMs;
  const positions = new Map<string, Position | undefined>();
  for (const source of sources) positions.set(source.name, await fromSource(source, ({ db }) => readPosition(db)));
  const isSent = footprint.needed.length + footprint.created.length > 0;

  for (let pause = FIRST_PAUSE_MS; !signal?.aborted; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
    const present = (await readLinks(replica.context)) ?? [];
    const feeds = replica.feeds.map(({ source, link }) => ({
      wanted: positions.get(source),
      link: present.find(({ channel }) => channel === link.channel) ?? { ...link, isStopped: true, applied: undefined },
    }));
    const links = feeds.map(({ link }) => link);
    // Without REPLICATION CLIENT there are no positions, and only what the replica holds can tell.
    const progress = feeds.map(({ wanted, link: { applied } }) => wanted && applied && isAtOrPast(applied, wanted));
    const isCaughtUp = progress.every((each) => each === true);
    const isLast = isCaughtUp || Date.now() >= deadline || links.every(({ isStopped }) => isStopped);
    // A replica can look right before a statement reaches it, and then stop at that statement.
    const isTooEarly = isSent && progress.includes(false);
    if (isLast || !isTooEarly) {
      const isBroken = isSent && links.some(({ errno }) => errno);
      const has = !isBroken && (await batch.inTurn(() => hasChange(batch, awaited)));
      if (has || isLast) {
        // A replica that is behind may only have yet to get a drop.
        const own = has || (isCaughtUp && !isBroken) ? await readOwnAccounts(batch, awaited) : undefined;
        if (own) return notDone(own);
        return has ? undefined : notDone(whyMissing(links, isCaughtUp, awaited));
      }
    }
    await sleep(pause);
  }
  return { state: 'unknown', message: 'The change was stopped before this replica was checked.' };
}
