import { accountKey, accountLabel, sameAccount } from '@/lib/base/mysql/names/account';
import { grantLabel, type Grant } from '@/lib/base/mysql/privileges/grant';
import { GRANT_OPTION } from '@/lib/base/mysql/privileges/levels';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { holds, holdsOnDatabase } from '@/lib/base/mysql/server/operator';
import {
  listNotice,
  makeNotice,
  noticeIf,
  withProblems,
  type Notice,
  type Plan,
  type Problem,
  type Step,
} from '@/lib/base/plan/plan';
import { firstOf, groupBy, uniqueBy } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { includesOperator, labels } from '@/lib/identity/accounts/guards';
import { endsConnections, timeLeft, utcTime } from './access';
import type { TimedGrant } from './end-time-steps';
import { SCHEDULER_IS_OFF } from './health';
import type { Schedule } from './inspect';
import { lacksToGive, planSetup } from './plan-setup';
import { missingRights } from './rights';
import { TEMPORARY_SCHEMA } from '@/db/temporary/names';

const MOST_ACCOUNTS = 1000;
const MOST_GRANTS = 500;

const cannotBeTemporary = ({ scope, privilege, grantable }: Grant): boolean =>
  !!grantable || privilege === GRANT_OPTION || scope.level === 'proxy' || scope.level === 'restriction';

function whyNotSchedulable(context: PlanContext, timed: TimedGrant, { roles, systemUsers }: Schedule): string[] {
  const { server, operator } = context;
  const { role, grants = [] } = timed;
  const missing = [
    ...lacksToGive(context),
    ...missingRights(operator, timed),
    ...(systemUsers.length > 0 && endsConnections(timed) && !holds(operator, 'SYSTEM_USER') ? ['SYSTEM_USER'] : []),
  ];
  const unfit = grants.filter(cannotBeTemporary).map(grantLabel);
  const reasons = [
    !server.runsEvents && SCHEDULER_IS_OFF,
    missing.length > 0 &&
      `You can give an end time only to access that you could end yourself, and you lack ${listed(missing, 8)}.`,
    holdsOnDatabase(operator, 'EVENT', TEMPORARY_SCHEMA) &&
      !holdsOnDatabase(operator, 'INSERT', TEMPORARY_SCHEMA) &&
      'If you gave temporary access with an earlier release, have an administrator run `portcullis temporary install`.',
    includesOperator(context, timed.accounts) &&
      'You cannot give an end time to your own access. Have another account do it.',
    roles.length > 0 &&
      `A role cannot have temporary access, since its members’ connections would keep it: ${labels(roles)}.`,
    role &&
      server.mandatoryRoles.some((each) => sameAccount(each, role)) &&
      `Every account holds ${accountLabel(role)}, a mandatory role.`,
    unfit.length > 0 && `A grant option, PROXY or a partial revoke cannot be temporary: ${listed(unfit)}.`,
    (timed.accounts.length > MOST_ACCOUNTS || grants.length > MOST_GRANTS) &&
      `One end time is for at most ${count(MOST_ACCOUNTS, 'account')} and ${MOST_GRANTS} privileges.`,
  ];
  return reasons.filter((reason) => typeof reason === 'string');
}

/** Says beforehand which connections the sweeper will not be able to end. */
function outlivingNotices({ server }: PlanContext, schedule: Schedule, timedGrants: TimedGrant[]): Notice[] {
  const holders = timedGrants.filter(endsConnections).flatMap(({ accounts }) => accounts);
  if (holders.length === 0) return [];
  const byUser = groupBy(schedule.namesakes, ({ user }) => user);
  const confusable = uniqueBy(holders, accountKey).flatMap((holder) => {
    const others = [...new Set([holder.user, ''])]
      .flatMap((user) => byUser.get(user) ?? [])
      .filter((other) => !sameAccount(other, holder));
    return others.length > 0 ? `${accountLabel(holder)} and ${labels(others)}` : [];
  });
  return [
    ...listNotice(
      'connections-may-outlive-end',
      'MySQL does not show which account a connection signed in as. One that could be either of these, as after a new password or a rename, is left open at the end and keeps the access. Findings then names it:',
      confusable,
    ),
    ...noticeIf(
      confusable.length > 0 && server.resolvesNames && !schedule.sweeper.hasPerformanceSchema,
      'client-addresses-unknown',
      'Without performance_schema, MySQL does not show the address of a client that has a host name, so more connections are in doubt.',
    ),
    ...noticeIf(
      schedule.hasReplicas,
      'replica-connections-unseen',
      'This server has replicas. The end reaches them, but a connection that is open there keeps the access. Findings on that replica then names it, unless its filters leave out portcullis_temporary.',
    ).map((notice) => ({ ...notice, volatile: true })),
  ];
}

/** Puts the set-up and these steps first, so that nothing is given before its end is certain. */
export function scheduled(
  plan: Plan,
  context: PlanContext,
  schedule: Schedule,
  timedGrants: TimedGrant[],
  steps: Step[],
): Plan {
  if (timedGrants.length === 0) return plan;
  const { until } = firstOf(timedGrants);
  if (until <= schedule.now) {
    const message = `That time has passed. On the server it is ${utcTime(schedule.now).slice(0, 16)} UTC.`;
    return withProblems(plan, [{ path: 'until', message }]);
  }
  const reasons = [...new Set(timedGrants.flatMap((timed) => whyNotSchedulable(context, timed, schedule)))];
  const setup = planSetup(context, schedule, timedGrants);
  const problems: Problem[] = reasons.length > 0 ? reasons.map((message) => ({ message })) : setup.problems;
  return {
    ...plan,
    title: `${plan.title}, until ${utcTime(until)}`,
    steps: [...setup.steps, ...steps, ...plan.steps],
    problems: uniqueBy([...plan.problems, ...problems], ({ path, message }) => `${path} ${message}`),
    notices: [
      makeNotice('end-time-scheduled', `This ${timeLeft(until - schedule.now)}. MySQL ends it by itself.`, {
        volatile: true,
      }),
      ...setup.notices,
      ...noticeIf(
        context.server.eventsMayFail,
        'end-time-unreliable',
        'Before MySQL 8.0.33 the sweeper can fail, as under a global ANSI_QUOTES. Check Findings after the end time.',
      ),
      ...noticeIf(
        schedule.hasReplicas,
        'end-stops-at-failover',
        'Only this server ends it. After a failover, or a change of a group’s primary, nothing ends until `portcullis temporary install` has been run on the new source.',
      ).map((notice) => ({ ...notice, volatile: true })),
      ...outlivingNotices(context, schedule, timedGrants),
      ...plan.notices,
    ],
  };
}
