import { accountKey, accountLabel } from '@/lib/base/mysql/names/account';
import { listNotice, noticeIf, type Notice } from '@/lib/base/plan/plan';
import { count, listed } from '@/lib/base/util/words';
import { readNamesakes } from '@/lib/identity/connections/inspect-namesakes';
import { firstLines } from '@/lib/identity/impact/limits';
import type { Footprint } from './footprint';
import { isPlaced, type EstateServer, type Placed } from './inspect-estate';
import { countOtherReplicas } from './inspect-links';

/** Foretells what may keep the change from a replica, or stop the replica when it arrives. */
export async function readReplicaNotices(
  { name, context, feeds }: Placed,
  { needed, created }: Footprint,
): Promise<Notice[]> {
  const changed = [...needed, ...created];
  if (changed.length === 0) return [];
  const present = new Set(
    (
      await readNamesakes(
        context.db,
        changed.map(({ user }) => user),
      )
    ).map(accountKey),
  );
  const differences = [
    ...needed.filter((each) => !present.has(accountKey(each))).map((each) => `It lacks ${accountLabel(each)}.`),
    ...created.filter((each) => present.has(accountKey(each))).map((each) => `It already has ${accountLabel(each)}.`),
  ];
  const sources = feeds.filter(({ link }) => link.channel !== 'group_replication').map(({ source }) => source);
  return [
    ...listNotice(
      'replica-may-stop',
      `${name} differs from its source, so this change may stop its replication:`,
      firstLines(differences),
    ),
    ...noticeIf(
      sources.length > 1,
      'replica-may-stop',
      `${name} replicates from ${listed(sources)}, so it may get this change more than once, which can stop its replication.`,
    ),
    ...noticeIf(
      feeds.every(({ link }) => link.isStopped),
      'replica-stopped',
      `Replication is stopped on ${name}, so it gets this change only once that is started. If it is no longer a replica, run RESET REPLICA ALL there.`,
    ),
  ];
}

export function ringNotices({ name, ring }: Placed): Notice[] {
  return noticeIf(
    ring.length > 0,
    'replication-ring',
    `${listed([name, ...ring])} replicate from each other, so the change is made on ${name} alone.`,
  );
}

/** Says that connections stay open on the server's replicas outside the batch, if it has any. */
export async function readUnchosenReplicas(
  { name, context }: Placed,
  servers: EstateServer[],
): Promise<string | undefined> {
  const placed = servers.filter(isPlaced);
  const isKnown = (other: Placed): boolean =>
    other.feeds.some(({ source }) => source === name) || other.ring.includes(name);
  const others = await countOtherReplicas(
    context.db,
    placed.filter(isKnown).map((other) => other.context.server.id),
  );
  return others > 0
    ? `${name} has ${count(others, 'replica')} that ${others === 1 ? 'was' : 'were'} not chosen or not reached. Connections that are open there stay open.`
    : undefined;
}
