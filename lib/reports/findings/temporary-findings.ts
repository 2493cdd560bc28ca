import { sameAccount } from '@/lib/base/mysql/names/account';
import { count } from '@/lib/base/util/words';
import { labels } from '@/lib/identity/accounts/guards';
import { connectionLabel } from '@/lib/identity/connections/connection';
import { describeAccess, utcTime } from '@/lib/identity/temporary/access';
import { databasesWithoutRunner, setupFlaws } from '@/lib/identity/temporary/health';
import type { CheckedAccess } from '@/lib/identity/temporary/inspect-health';
import type { OutlivedEnd } from '@/lib/identity/temporary/inspect-outlived';
import type { Sweeper } from '@/lib/identity/temporary/inspect-sweeper';
import { makeFinding, type Finding, type Fix } from './finding';
import { RUNNER_ROUTINE } from '@/db/temporary/names';

const SUBJECT = { part: 'Temporary access' };
const REPAIR: Fix = { label: 'Repair it', intent: { kind: 'temporary.install' } };
const UPGRADE: Fix = { ...REPAIR, label: 'Upgrade it' };

export function notEndingFindings(temporary: CheckedAccess[]): Finding[] {
  return temporary.flatMap(({ flaw, ...access }) => {
    if (!flaw) return [];
    const endNow: Fix = {
      label: 'End it now',
      destructive: true,
      intent: { kind: 'temporary.end', account: access.account, id: access.id },
    };
    const reason = `MySQL ${access.secondsLeft > 0 ? 'will not end' : 'did not end'} ${describeAccess(access)} at ${utcTime(access.until)}. ${flaw.text}`;
    const fix = flaw.isRepairable ? REPAIR : endNow;
    return makeFinding('not-ending', access.account, reason, flaw.isOnSource ? undefined : fix, [access.id]);
  });
}

/** These hold even while nobody has temporary access. On a replica, they are its source's to mend. */
export function sweeperFindings(sweeper: Sweeper, temporary: CheckedAccess[]): Finding[] {
  const { oldEvents, oldRuns, emptyMarkers, table, followsSource } = sweeper;
  if (oldRuns.length > 0 && (emptyMarkers.length > 0 || oldRuns.length > 1)) {
    const reason = `Events of an earlier release are running on ${count(oldRuns.length, 'thread')}, and may never stop. The upgrade stops them.`;
    return [makeFinding('not-ending', SUBJECT, reason, UPGRADE)];
  }
  if (followsSource || temporary.some(({ flaw }) => flaw?.isRepairable)) return [];
  if (oldEvents.length > 0) {
    const reason = `An earlier release made ${count(oldEvents.length, 'event')} to end it. Such an event depends on its giver, and can run for ever after a lock wait. The upgrade hands their work to the sweeper.`;
    return [makeFinding('sweeper-needs-repair', SUBJECT, reason, UPGRADE)];
  }
  const flaws = table === 'good' ? setupFlaws(sweeper, []) : [];
  for (const database of databasesWithoutRunner(sweeper))
    flaws.push(
      `The routine ${database}.${RUNNER_ROUTINE} is missing, so an end may not reach a replica that filters by database.`,
    );
  if (sweeper.routine === 'outdated') flaws.push('The sweeper’s routine is of another release.');
  return flaws.length > 0 ? [makeFinding('sweeper-needs-repair', SUBJECT, flaws.join(' '), REPAIR)] : [];
}

export function outlivedFindings(outlived: OutlivedEnd[]): Finding[] {
  return outlived.map(({ end, connection }) => {
    const { account, earlierNames } = end;
    const label = connectionLabel(connection);
    const others = connection.accounts.filter(
      (name) => ![account, ...earlierNames].some((own) => sameAccount(own, name)),
    );
    const doubt = others.length > 0 ? ` It may instead be a connection of ${labels(others)}.` : '';
    return makeFinding(
      'outlived-end',
      account,
      `Connection #${connection.id}, from ${connection.client}, was open when ${describeAccess(end)} ended at ${utcTime(end.endedAt)}, and may still have that access.${doubt}${end.error ? ` ${end.error}` : ''}`,
      {
        label: 'End the connection',
        destructive: true,
        intent: { kind: 'connection.end', account: others[0] ?? account, id: connection.id },
      },
      [label],
    );
  });
}
