import type { Acceptance } from '@/lib/changes/acceptance/inspect';
import type { Watcher } from '@/lib/state/watch/watcher';

/** Acceptances are stored under this name. Replicas can share an address, so their server_uuid is a part of it. */
export function watcherName({ isReplica, name, serverId }: Watcher): string {
  return isReplica ? `Watcher of the replica ${name} (${serverId.slice(0, 8)})` : 'Watcher';
}

/** A watcher that samples again and then stops has another fact, which reopens its finding. */
export function stoppedFact({ lastSampleAt }: Watcher): string {
  return `last sample at ${lastSampleAt}`;
}

/** To accept that a watcher has stopped is to retire it. */
export function findRetirement(acceptances: Acceptance[], watcher: Watcher): Acceptance | undefined {
  return acceptances.find(
    ({ finding, subject, scope }) =>
      finding === 'watcher-stopped' && subject === watcherName(watcher) && scope?.facts.includes(stoppedFact(watcher)),
  );
}
