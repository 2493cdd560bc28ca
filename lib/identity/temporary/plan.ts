import { abilityProblems, changeProblems, labels, unalterableProblems } from '@/lib/identity/accounts/guards';
import type { KnownAccounts } from '@/lib/identity/accounts/inspect';
import { withAttribute } from '@/lib/identity/accounts/metadata';
import type { CreateAccounts } from '@/lib/identity/accounts/model';
import { connectionsOf, type Connection } from '@/lib/identity/connections/connection';
import { withEndedConnections } from '@/lib/identity/connections/plan';
import { grantOptionProblems } from '@/lib/identity/grants/plan';
import {
  accountKey,
  accountLabel,
  sameAccount,
  type AccountName,
  accountFromKey,
} from '@/lib/base/mysql/names/account';
import { grantKey, grantLabel, tableOf, type Grant } from '@/lib/base/mysql/privileges/grant';
import { lacking } from '@/lib/base/mysql/server/abilities';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { sql } from '@/lib/base/mysql/sql/sql';
import {
  listNotice,
  makeNotice,
  makePlan,
  withNotices,
  withProblems,
  withSteps,
  type Plan,
} from '@/lib/base/plan/plan';
import { pairKey, type RoleGraph } from '@/lib/identity/roles/graph';
import type { Assignment } from '@/lib/identity/roles/model';
import { roleAdminProblems } from '@/lib/identity/roles/plan-assign';
import { groupBy } from '@/lib/base/util/lists';
import { describeAccess, describeTemporary, isWholeAccount, type TemporaryAccess, eventName } from './access';
import { endsConnections, eventSql } from './event';
import type { Schedule } from './inspect';
import { eventStep, markerOf, markStep, removeEndTimeSteps, scheduled, type TimedGrant } from './plan-schedule';

const isFor = (access: TemporaryAccess, name: AccountName): boolean => sameAccount(access.account, name);

function withEndTimes(
  plan: Plan,
  context: PlanContext,
  schedule: Schedule,
  timedGrants: TimedGrant[],
  replaced: TemporaryAccess[],
): Plan {
  const steps = [
    ...timedGrants.flatMap((timed) => [eventStep(context, timed), markStep(context, timed)]),
    ...removeEndTimeSteps(context, replaced, schedule.temporary),
  ];
  return scheduled(plan, context, schedule, timedGrants, steps);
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
  return scheduled(plan, context, schedule, plan.subjects.accounts?.length ? [timed] : [], [eventStep(context, timed)]);
}

/** A plan revokes these roles and privileges from one account, or grants them permanently. */
export interface PermanentChange {
  account: AccountName;
  roles?: AccountName[];
  given?: readonly Grant[];
  revoked?: readonly Grant[];
}

/** Removes the end time from what a plan changes permanently, so that no event revokes it later. */
export function withEndTimesRemoved(
  plan: Plan,
  context: PlanContext,
  temporary: TemporaryAccess[],
  changes: PermanentChange[],
): Plan {
  const byAccount = groupBy(changes, ({ account }) => accountKey(account));
  const released: TemporaryAccess[] = [];
  const stillEnding: string[] = [];
  for (const access of temporary.filter((each) => !isWholeAccount(each))) {
    const own = byAccount.get(accountKey(access.account)) ?? [];
    const given = new Set(own.flatMap((each) => each.given ?? []).map(grantKey));
    const revoked = new Set(own.flatMap((each) => each.revoked ?? []).map(grantKey));
    const { role, grants = [] } = access;
    const isWhole = role
      ? own.some(({ roles = [] }) => roles.some((each) => sameAccount(each, role)))
      : grants.every((grant) => given.has(grantKey(grant)) || revoked.has(grantKey(grant)));
    if (isWhole && !lacking(context, 'alterAccounts')) released.push(access);
    else if (isWhole || grants.some((grant) => given.has(grantKey(grant)))) stillEnding.push(describeTemporary(access));
  }
  const text =
    'This end time stays, and MySQL revokes all of it then, even what is granted again. “Keep for good” on the account’s page removes it:';
  return withNotices(
    withSteps(plan, removeEndTimeSteps(context, released, temporary)),
    listNotice('end-time-remains', text, stillEnding, { drift: true }),
  );
}

export function permanentRoleChanges(
  assignments: Assignment[],
  graph: RoleGraph | undefined,
  until: number | null | undefined,
): PermanentChange[] {
  const isPermanent = (pair: Assignment): boolean =>
    !pair.granted || until === null || (until === undefined && !holdsRole(graph, pair));
  return assignments.filter(isPermanent).map(({ member, role }) => ({ account: member, roles: [role] }));
}

export const NO_LONGER_TEMPORARY = 'This has ended, or its end time has changed. Reload the page.';

/** Without `access`, the whole account gets the end time. The operator becomes the definer, which repairs the event. */
export function planEndTime(
  context: PlanContext,
  known: KnownAccounts,
  schedule: Schedule,
  { account, until, access }: { account: AccountName; until: number; access?: TemporaryAccess },
): Plan {
  const earlier = access ?? schedule.temporary.find((each) => isFor(each, account) && isWholeAccount(each));
  const timed = { accounts: [account], until, role: earlier?.role, grants: earlier?.grants };
  const plan = makePlan({
    title: isWholeAccount(timed)
      ? `Leave ${labels([account])} unlocked`
      : `Let ${labels([account])} keep ${describeAccess(timed)}`,
    subjects: { related: [account] },
    problems: [...changeProblems(context, 'alterAccounts', [account], known), ...unalterableProblems([account], known)],
  });
  const { id } = markerOf(context, timed);
  if (earlier?.id !== id) return withEndTimes(plan, context, schedule, [timed], earlier ? [earlier] : []);
  const event = schedule.events?.find(({ name }) => name === eventName(id));
  const isInOrder =
    !schedule.events ||
    (event?.status === 'ENABLED' && sameAccount(accountFromKey(event.definer), context.operator.name));
  if (isInOrder) return plan;
  const dropEvent = { sql: sql`DROP EVENT IF EXISTS ${eventSql(id)}`, summary: 'Drop what is left of its event.' };
  return scheduled(plan, context, schedule, [timed], [dropEvent, eventStep(context, timed)]);
}

export function planKeep(
  context: PlanContext,
  known: KnownAccounts,
  access: TemporaryAccess,
  all: TemporaryAccess[],
): Plan {
  const names = [access.account];
  return makePlan({
    title: `Let ${labels(names)} keep ${describeAccess(access)} for good`,
    subjects: { accounts: names },
    steps: removeEndTimeSteps(context, [access], all),
    problems: [
      ...changeProblems(context, 'alterAccounts', names, known),
      ...(access.role ? roleAdminProblems(context, [access.role]) : []),
      ...grantOptionProblems(context.operator, access.grants ?? []),
    ],
  });
}

/** `revoking` takes the access away. This adds what the event would have done besides. */
export function planEndNow(
  context: PlanContext,
  revoking: Plan,
  access: TemporaryAccess,
  all: TemporaryAccess[],
  connections: Connection[],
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
      : withEndedConnections(plan, context, connectionsOf(connections, names));
  return withProblems(
    withSteps(plan, removeEndTimeSteps(context, [access], all)),
    abilityProblems(context, 'alterAccounts'),
  );
}

/** An event fails once its definer is dropped or renamed, and the access that it should end then stays. */
export function withLostDefinerNotice(plan: Plan, temporary: TemporaryAccess[], names: AccountName[]): Plan {
  const keys = new Set(names.map(accountKey));
  const orphaned = temporary.filter(({ by, account }) => keys.has(accountKey(by)) && !keys.has(accountKey(account)));
  return withNotices(
    plan,
    listNotice(
      'event-definer-lost',
      'It gave this temporary access, which MySQL can then no longer end. Set each end time again first:',
      orphaned.map(describeTemporary),
    ),
  );
}
