import { SWEEP_ROUTINE, SWEEPER_EVENT, TEMPORARY_SCHEMA } from '@/db/temporary/names';
import { SWEEPER, accountLabel, sameAccount } from '@/lib/base/mysql/names/account';
import { grantKey, grantLabel } from '@/lib/base/mysql/privileges/grant';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import { listed } from '@/lib/base/util/words';
import type { Catalog } from '@/lib/identity/access/catalog';
import type { GrantedAccess, TemporaryAccess } from './access';
import type { EndTime } from './inspect-end-times';
import type { OldEvent } from './inspect-old-events';
import type { Sweeper } from './inspect-sweeper';
import { lackedBySweeper } from './rights';

/** The sweeper may take this long over a thousand end times that fall together. */
const OVERDUE_AFTER_SECONDS = 60;
const NAME = accountLabel(SWEEPER);

export const SCHEDULER_IS_OFF =
  'MySQL’s event scheduler is off, so nothing would end this. Switch it on with SET PERSIST event_scheduler = ON.';

export const IF_TAKEN_OVER =
  'If this server has taken over, or is the writable one of two that replicate from each other, run `portcullis temporary install` here.';

export interface Flaw {
  text: string;
  /** Installing the set-up again mends this. */
  isRepairable?: boolean;
  /** This server is a replica, so nothing should be changed here. */
  isOnSource?: boolean;
}

/** Returns the part of the access that the account holds, if any. Someone may have revoked it, or dropped its role. */
export function heldPart<Access extends GrantedAccess & Pick<TemporaryAccess, 'account'>>(
  catalog: Catalog,
  access: Access,
): Access | undefined {
  const { account, role, grants } = access;
  if (role)
    return catalog.data.graph.rolesOf(account).some((held) => sameAccount(held.role, role)) ? access : undefined;
  if (!grants) return access;
  const keys = new Set(catalog.grantsOf(account).map(grantKey));
  const held = grants.filter((grant) => keys.has(grantKey(grant)));
  return held.length > 0 ? { ...access, grants: held } : undefined;
}

/** Says what is missing from the set-up, or wrong with it, for ending this access. */
export function setupFlaws(sweeper: Sweeper, accesses: readonly GrantedAccess[]): string[] {
  const { table, account, routine, event } = sweeper;
  const lacked = account === 'good' || account === 'wrong' ? lackedBySweeper(sweeper, accesses).map(grantLabel) : [];
  const flaws = [
    table === 'missing' && `The table of end times in ${TEMPORARY_SCHEMA} is missing.`,
    account === 'missing' && `The account ${NAME} is missing.`,
    account === 'wrong' && `The account ${NAME} has been unlocked, given a password, or expired.`,
    lacked.length > 0 && `${NAME} lacks ${listed(lacked)}.`,
    routine === 'missing' && `The routine ${TEMPORARY_SCHEMA}.${SWEEP_ROUTINE} is missing.`,
    routine === 'wrong' && `The routine ${TEMPORARY_SCHEMA}.${SWEEP_ROUTINE} has another definer than ${NAME}.`,
    event === 'missing' && `The event ${TEMPORARY_SCHEMA}.${SWEEPER_EVENT} is missing.`,
    event === 'wrong' &&
      `The event ${TEMPORARY_SCHEMA}.${SWEEPER_EVENT} is disabled or another server’s, as after a failover.`,
    (routine === 'missing' || event === 'missing') &&
      'That happens in a restore without --routines and --events, and on a replica that filters the schema out.',
  ];
  return flaws.filter((flaw) => typeof flaw === 'string');
}

/** Grants were logged under these databases, and their ends would not be. */
export function databasesWithoutRunner({ endTimes, runners, databases }: Sweeper): string[] {
  const used = new Set(endTimes.map(({ loggedUnder }) => loggedUnder));
  return [...used].filter((database) => databases.includes(database) && !runners.includes(database));
}

function whyNoEventRuns({ runsEvents, readOnly }: ServerFacts): string | undefined {
  if (readOnly === 'super_read_only') return 'This server has super_read_only ON, and is not replicating.';
  return runsEvents ? undefined : SCHEDULER_IS_OFF;
}

function oldEventFlaw({ definer, isEnabled }: OldEvent, catalog: Catalog, isOverdue: boolean): string | undefined {
  const principal = catalog.find(definer);
  if (!principal) return `Its event’s definer, ${accountLabel(definer)}, no longer exists.`;
  if (principal.barred === 'expired')
    return `The password of its event’s definer, ${accountLabel(definer)}, has expired.`;
  if (!isEnabled) return 'Its event is disabled, as it is after a failover.';
  return isOverdue ? 'Its event, which an earlier release made, is failing.' : undefined;
}

export interface EndingFacts {
  /** The catalog must include the definers of the old events. */
  catalog: Catalog;
  sweeper: Sweeper;
  endTime: EndTime | undefined;
}

/** Returns why MySQL will not end this access, or did not. */
export function whyNotEnding(access: TemporaryAccess, { catalog, sweeper, endTime }: EndingFacts): Flaw | undefined {
  const isOverdue = access.secondsLeft < -OVERDUE_AFTER_SECONDS;
  if (sweeper.followsSource) {
    const isWritable = catalog.data.server.readOnly === 'no';
    const sentences = [
      'The end has not arrived from this replica’s source.',
      endTime?.error,
      isWritable && IF_TAKEN_OVER,
    ];
    return isOverdue ? { text: sentences.filter(Boolean).join(' '), isOnSource: true } : undefined;
  }
  const stopped = whyNoEventRuns(catalog.data.server);
  if (stopped) return { text: stopped };
  const oldEvent = !endTime && sweeper.oldEvents.find(({ id }) => id === access.id);
  if (oldEvent) {
    const text = oldEventFlaw(oldEvent, catalog, isOverdue);
    return text ? { text, isRepairable: true } : undefined;
  }
  // An operator who cannot see events cannot tell whether this has one of an earlier release.
  const mayHaveOldEvent = !endTime && sweeper.event === 'unseen' && !isOverdue;
  if (mayHaveOldEvent) return undefined;
  const flaws = setupFlaws(sweeper, [access]);
  if (flaws.length > 0) return { text: flaws.join(' '), isRepairable: true };
  if (!endTime && sweeper.table === 'good')
    return { text: 'The sweeper has no row for it, so it was copied or written by hand. Set its end time again.' };
  if (endTime?.error) return { text: `The last try failed, and is repeated. ${endTime.error}` };
  return isOverdue ? { text: 'The sweeper has not got to it. MySQL’s error log may say why.' } : undefined;
}
