import { abilityProblems, changeProblems, labels, unalterableProblems } from '@/lib/identity/accounts/guards';
import type { KnownAccounts } from '@/lib/identity/accounts/inspect';
import { withAttribute } from '@/lib/identity/accounts/metadata';
import type { CreateAccounts } from '@/lib/identity/accounts/model';
import type { Connection } from '@/lib/identity/connections/connection';
import { withEndedConnections } from '@/lib/identity/connections/plan';
import { grantOptionProblems } from '@/lib/identity/grants/plan';
import { accountKey, accountLabel, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { grantKey, grantLabel, tableOf, type Grant } from '@/lib/base/mysql/privileges/grant';
import { lacking } from '@/lib/base/mysql/server/abilities';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import {
  listNotice,
  makeNotice,
  makePlan,
  noticeIf,
  withNotices,
  withProblems,
  withSteps,
  type Plan,
} from '@/lib/base/plan/plan';
import { pairKey, type RoleGraph } from '@/lib/identity/roles/graph';
import type { Assignment } from '@/lib/identity/roles/model';
import { roleAdminProblems } from '@/lib/identity/roles/plan-assign';
import { groupBy } from '@/lib/base/util/lists';
import {
  describeAccess,
  describeTemporary,
  endsConnections,
  isWholeAccount,
  utcTime,
  type TemporaryAccess,
} from './access';
import { markerOf, markStep, pastEndStep, rowStep, unmarkSteps, type TimedGrant } from './end-time-steps';
import type { Schedule } from './inspect';
import { earlierNamesOf, endTimeFinder } from './inspect-end-times';
import type { OldEvent } from './inspect-old-events';
import type { PermanentChange } from './plan-permanent';
import { scheduled } from './plan-schedule';
import { TEMPORARY_SCHEMA } from '@/db/temporary/names';
import { holdsOnDatabase } from '@/lib/base/mysql/server/operator';

const isFor = (access: TemporaryAccess, name: AccountName): boolean => sameAccount(access.account, name);

function withEndTimes(
  plan: Plan,
  context: PlanContext,
  schedule: Schedule,
  timedGrants: TimedGrant[],
  replaced: TemporaryAccess[],
): Plan {
  const endTimeOf = endTimeFinder(schedule.sweeper.endTimes, schedule.temporary);
  const steps = timedGrants.flatMap((timed) => {
    const earlierNames = replaced
      .filter(({ account }) => timed.accounts.some((name) => sameAccount(name, account)))
      .flatMap((access) => earlierNamesOf(access, endTimeOf(access)));
    return [rowStep(context, markerOf(context, timed).id, { ...timed, earlierNames }), markStep(context, timed)];
  });
  const ids = new Set(timedGrants.map((timed) => markerOf(context, timed).id));
  const unmarking = unmarkSteps(replaced.filter(({ id }) => !ids.has(id)));
  return scheduled(plan, context, schedule, timedGrants, [...steps, ...unmarking]);
}

function temporaryRole(temporary: TemporaryAccess[], { member, role }: Assignment): TemporaryAccess | undefined {
  return temporary.find((access) => isFor(access, member) && access.role && sameAccount(access.role, role));
}

const holdsRole = (graph: RoleGraph | undefined, pair: Assignment): boolean =>
  !!graph?.rolesOf(pair.member).some((held) => pairKey(held) === pairKey(pair));

/** An end time must leave alone the roles that are already held permanently. */
export function heldPermanently(
  assignments: Assignment[],
  graph: RoleGraph | undefined,
  temporary: TemporaryAccess[],
): Assignment[] {
  return assignments.filter((pair) => pair.granted && holdsRole(graph, pair) && !temporaryRole(temporary, pair));
}

export function withRolesUntil(
  plan: Plan,
  context: PlanContext,
  schedule: Schedule,
  { until, assignments, leftAlone }: { until: number; assignments: Assignment[]; leftAlone: Assignment[] },
): Plan {
  const pending = assignments.filter(
    (pair) => pair.granted && temporaryRole(schedule.temporary, pair)?.until !== until,
  );
  const timedGrants = [...groupBy(pending, ({ role }) => accountKey(role)).values()].map((pairs) => ({
    accounts: pairs.map(({ member }) => member),
    role: pairs[0].role,
    until,
  }));
  const replaced = pending.flatMap((pair) => temporaryRole(schedule.temporary, pair) ?? []);
  const noted = withNotices(
    plan,
    listNotice(
      'role-already-permanent',
      'Held for good already, and left as it is. To give it an end, revoke it first:',
      leftAlone.map(({ member, role }) => `${accountLabel(member)}: ${accountLabel(role)}`),
    ),
  );
  const passedOn = pending.some(({ admin }) => admin)
    ? [{ message: 'A role with the admin option cannot be temporary: its member could grant it again.' }]
    : [];
  return withProblems(withEndTimes(noted, context, schedule, timedGrants, replaced), passedOn);
}

/** A preset replaces column grants with a table grant. If that is temporary, the column grants must stay. */
export function withoutCovered(removed: Grant[], added: readonly Grant[]): Grant[] {
  const addedKeys = new Set(added.map(grantKey));
  return removed.filter(
    (grant) => grant.scope.level !== 'column' || !addedKeys.has(grantKey({ ...grant, scope: tableOf(grant.scope) })),
  );
}

export function withGrantsUntil(
  plan: Plan,
  context: PlanContext,
  schedule: Schedule,
  timed: TimedGrant & { grants: Grant[] },
  removed: readonly Grant[],
): Plan {
  const lifted = removed.some(({ scope }) => scope.level === 'restriction')
    ? [{ message: 'Ending a partial revoke cannot be temporary. Do that in a change of its own.' }]
    : [];
  const noted = withNotices(
    plan,
    listNotice(
      'revoke-is-permanent',
      'The end time is only for what is granted. These are revoked for good:',
      removed.map(grantLabel),
    ),
  );
  return withProblems(withEndTimes(noted, context, schedule, timed.grants.length > 0 ? [timed] : [], []), lifted);
}

/** The end time goes into CREATE USER itself, so that the account never exists without it. */
export function markedAtCreation(context: PlanContext, intent: CreateAccounts, timed: TimedGrant): CreateAccounts {
  const { key, value } = markerOf(context, timed);
  return {
    ...intent,
    settings: { ...intent.settings, attributes: withAttribute(intent.settings.attributes ?? '', key, value) },
  };
}

export function withCreationUntil(plan: Plan, context: PlanContext, schedule: Schedule, timed: TimedGrant): Plan {
  return scheduled(plan, context, schedule, plan.subjects.accounts?.length ? [timed] : [], [
    rowStep(context, markerOf(context, timed).id, timed),
  ]);
}

export function permanentRoleChanges(
  assignments: Assignment[],
  graph: RoleGraph | undefined,
  until: number | null | undefined,
): PermanentChange[] {
  const isPermanent = (pair: Assignment): boolean =>
    !pair.granted || until === null || (until === undefined && !holdsRole(graph, pair));
  return assignments
    .filter(isPermanent)
    .map(({ member, role, granted }) => ({ account: member, roles: [role], isGiven: granted }));
}

export const NO_LONGER_TEMPORARY = 'This has ended, or its end time has changed. Reload the page.';

/** Without `access`, the whole account gets the end time. */
export function planEndTime(
  context: PlanContext,
  known: KnownAccounts,
  schedule: Schedule,
  { account, until, access }: { account: AccountName; until: number; access?: TemporaryAccess },
): Plan {
  const earlier = access ?? schedule.temporary.find((each) => isFor(each, account) && isWholeAccount(each));
  const timed = { accounts: [account], until, role: earlier?.role, grants: earlier?.grants };
  const isLocked = isWholeAccount(timed) && !!known?.get(accountKey(account))?.settings.locked;
  const plan = makePlan({
    title: `Let ${labels([account])} keep ${describeAccess(timed)}`,
    subjects: { related: [account] },
    problems: [...changeProblems(context, 'alterAccounts', [account], known), ...unalterableProblems([account], known)],
    notices: noticeIf(
      isLocked,
      'end-time-on-locked-account',
      `${labels([account])} is locked, and this does not unlock it. If someone does, it is locked again at the end time.`,
    ),
  });
  const hasRow = earlier && endTimeFinder(schedule.sweeper.endTimes, schedule.temporary)(earlier);
  const isSet = hasRow && earlier.until === until;
  // If the time is set already, only the set-up can be left to do.
  const planned = isSet
    ? scheduled(plan, context, schedule, [timed], [])
    : withEndTimes(plan, context, schedule, [timed], earlier ? [earlier] : []);
  if (isSet && planned.steps.length === 0) return plan;
  return isWholeAccount(timed) ? { ...planned, title: `Lock ${labels([account])} at ${utcTime(until)}` } : planned;
}

export function planKeep(context: PlanContext, known: KnownAccounts, access: TemporaryAccess): Plan {
  const names = [access.account];
  return makePlan({
    title: `Let ${labels(names)} keep ${describeAccess(access)} for good`,
    subjects: { accounts: names },
    steps: unmarkSteps([access]),
    problems: [
      ...changeProblems(context, 'alterAccounts', names, known),
      ...(access.role ? roleAdminProblems(context, [access.role]) : []),
      ...grantOptionProblems(context.operator, access.grants ?? []),
    ],
  });
}

export interface Holder {
  connections: { sure: Connection[]; unsure: Connection[] };
  earlierNames: AccountName[];
  /** The server has the table of end times, and the operator can read it. */
  hasTable: boolean;
}

/** `revoking` takes the access away. This adds what the sweeper would have done besides. */
export function planEndNow(
  context: PlanContext,
  revoking: Plan,
  access: TemporaryAccess,
  { connections, earlierNames, hasTable }: Holder,
): Plan {
  const names = [access.account];
  const cannotKill = lacking(context, 'endConnections');
  let plan = {
    ...revoking,
    title: `End ${describeAccess(access)} for ${labels(names)} now`,
    // The account is no subject, because undo would unlock it without its end time.
    subjects: isWholeAccount(access) ? { related: names } : revoking.subjects,
  };
  if (endsConnections(access))
    plan = cannotKill
      ? withNotices(plan, [
          makeNotice(
            'cannot-kill-connections',
            `Open connections may keep this access, and you cannot end them. ${cannotKill}`,
          ),
        ])
      : withEndedConnections(plan, context, connections);
  const isNoted = endsConnections(access) && hasTable && holdsOnDatabase(context.operator, 'INSERT', TEMPORARY_SCHEMA);
  const steps = [...unmarkSteps([access]), ...(isNoted ? [pastEndStep(access, earlierNames)] : [])];
  return withProblems(withSteps(plan, steps), abilityProblems(context, 'alterAccounts'));
}

export function withUncopiedEndTimes(clone: Plan, ofSource: TemporaryAccess[]): Plan {
  const text =
    'Temporary access is not copied, and nor is the end time of the account itself. The copy lasts until you end it, unless you give it an end time here:';
  return withNotices(clone, listNotice('end-time-not-copied', text, ofSource.map(describeTemporary)));
}

export function withEndTimesLostByDrop(dropping: Plan, temporary: TemporaryAccess[], dropped: AccountName[]): Plan {
  const text =
    'Undo would bring back no temporary access. An account with an end time would come back locked, and without its password:';
  const keys = new Set(dropped.map(accountKey));
  const lost = temporary.filter(({ account }) => keys.has(accountKey(account)));
  // What the step says about bringing passwords back would not hold for any of these accounts.
  const steps =
    lost.filter(isWholeAccount).length === dropped.length
      ? dropping.steps.map((step) => ({
          ...step,
          irreversible: step.irreversible && 'Undo cannot bring the password back.',
        }))
      : dropping.steps;
  return withNotices({ ...dropping, steps }, listNotice('end-time-not-restored', text, lost.map(describeTemporary)));
}

/** An event of release 0.2.0 fails once its definer is dropped or renamed, and the access that it should end then stays. */
export function withLostDefinerNotice(plan: Plan, oldEvents: OldEvent[], names: AccountName[]): Plan {
  const orphaned = oldEvents.filter(({ definer }) => names.some((name) => sameAccount(name, definer)));
  return withNotices(
    plan,
    listNotice(
      'event-definer-lost',
      'It gave these accounts temporary access with an earlier release, which MySQL can then no longer end. Run `portcullis temporary install` first:',
      orphaned.flatMap((event) => event.names.map(accountLabel)),
    ),
  );
}
