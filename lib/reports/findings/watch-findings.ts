import { WATCHER_ROLE } from '@/db/watch/part';
import { accountKey, nameOnly, sameAccount } from '@/lib/base/mysql/names/account';
import { duration } from '@/lib/base/util/words';
import type { Inventory } from '@/lib/changes/least-privilege/inventory';
import { canConnect } from '@/lib/identity/accounts/barred';
import { manualPath } from '@/lib/navigation/manual';
import type { UnusedAccounts } from '@/lib/reports/usage/inspect-unused';
import { stoppedFact, watcherName } from '@/lib/reports/usage/retirement';
import { describeLimits, describeSighting, quietSince } from '@/lib/state/seen/coverage';
import { hasStopped, type Watcher } from '@/lib/state/watch/watcher';
import { makeFinding, type Finding } from './finding';

function stopped(watcher: Watcher): string {
  const { isReplica, lastSampleAt, secondsSinceSample, everySeconds } = watcher;
  return [
    `Its last sample was ${duration(secondsSinceSample)} ago, at ${lastSampleAt.slice(0, 16)} UTC, and one is due every ${duration(everySeconds)}.`,
    isReplica
      ? 'Sign-ins there go unseen, so no account is called unused. Start "portcullis watch" on that replica again.'
      : 'Outside changes and sign-ins go unnoticed. Start "portcullis watch" again.',
    'If cron runs it with --once, give that interval with --every. To retire it, accept this finding.',
  ].join(' ');
}

export function watcherFindings(watchers: Watcher[]): Finding[] {
  return watchers.flatMap((watcher) => {
    const subject = { part: watcherName(watcher), href: manualPath('watch') };
    if (hasStopped(watcher))
      return makeFinding('watcher-stopped', subject, stopped(watcher), undefined, [stoppedFact(watcher)]);
    if (watcher.problem === null) return [];
    const reason = `It is running, but its last sample failed: ${watcher.problem} If its role has lost a privilege, "portcullis watch install" repairs that.`;
    return makeFinding('watcher-failing', subject, reason, undefined, [watcher.problem]);
  });
}

export function unusedFindings(
  { catalog, operator }: Inventory,
  { accounts, coverage, doubts }: UnusedAccounts,
): Finding[] {
  const watcherRole = accountKey({ user: WATCHER_ROLE, host: '%' });
  return accounts.flatMap(({ sighting, seconds, ...name }) => {
    const account = catalog.find(name);
    if (!account || !canConnect(account) || sameAccount(name, operator.name)) return [];
    // A watcher that has stopped must be able to start again.
    if (catalog.holdersFor(account).some((holder) => accountKey(holder) === watcherRole)) return [];
    const unusedSince = quietSince(sighting, coverage);
    const own = `${describeSighting(sighting, coverage)} No use of it was seen in ${duration(seconds)} of watching.`;
    const limits = [...describeLimits(coverage, unusedSince), ...doubts];
    const reason = { reason: [own, ...limits].join(' '), common: limits.join(' '), own };
    return makeFinding(
      'unused-account',
      nameOnly(name),
      reason,
      { label: 'Lock it', intent: { kind: 'account.state', action: 'lock', accounts: [nameOnly(name)], unusedSince } },
      [sighting.seenAt === null ? 'not seen' : `seen at ${new Date(sighting.seenAt).toISOString()}`],
    );
  });
}
