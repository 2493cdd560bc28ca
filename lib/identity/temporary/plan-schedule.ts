import { createHash } from 'node:crypto';
import { includesOperator, labels } from '@/lib/identity/accounts/guards';
import { END_MARKER } from '@/lib/identity/accounts/metadata';
import { isHostName } from '@/lib/identity/accounts/name-rules';
import { accountKey, accountLabel, nameOnly, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { grantLabel, type Grant } from '@/lib/base/mysql/privileges/grant';
import { GRANT_OPTION } from '@/lib/base/mysql/privileges/levels';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { holds, holdsOnDatabase } from '@/lib/base/mysql/server/operator';
import { accounts, identifier, literal, sql } from '@/lib/base/mysql/sql/sql';
import { makeNotice, noticeIf, type Plan, type Step } from '@/lib/base/plan/plan';
import { firstOf, groupBy } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import {
  describeAccess,
  EVENT_SCHEMA,
  isWholeAccount,
  timeLeft,
  utcTime,
  type GrantedAccess,
  type TemporaryAccess,
} from './access';
import { createEvent, endsConnections, eventSql, seesAddresses } from './event';
import type { Schedule } from './inspect';
import { missingRights, SCHEDULER_IS_OFF } from './rights';

const MOST_ACCOUNTS = 100;
const MOST_GRANTS = 500;

/** These accounts are to have the access until a set time. */
export interface TimedGrant extends GrantedAccess {
  accounts: AccountName[];
  until: number;
}

export function markerOf({ operator }: PlanContext, timed: TimedGrant): { id: string; key: string; value: object } {
  const { until, role, grants } = timed;
  const value = { until, by: operator.name, role: role && nameOnly(role), grants };
  const id = createHash('sha256')
    .update(JSON.stringify([timed.accounts.map(accountKey), value]))
    .digest('hex')
    .slice(0, 12);
  return { id, key: END_MARKER + id, value };
}

function setAttributes(names: AccountName[], patch: object, summary: string): Step {
  return { sql: sql`ALTER USER ${accounts(names)}\n  ATTRIBUTE ${literal(JSON.stringify(patch))}`, summary };
}

export function markStep(context: PlanContext, timed: TimedGrant): Step {
  const { key, value } = markerOf(context, timed);
  return setAttributes(
    timed.accounts,
    { [key]: value },
    `Note the end time on ${labels(timed.accounts)}, where the event finds it even after a rename.`,
  );
}

export function eventStep(context: PlanContext, timed: TimedGrant): Step {
  const action = isWholeAccount(timed)
    ? `locks ${labels(timed.accounts)}`
    : `takes ${describeAccess(timed)} from ${labels(timed.accounts)}`;
  return {
    sql: createEvent(context, markerOf(context, timed).id, timed.accounts, timed, timed.until),
    summary: `At ${utcTime(timed.until)}, MySQL ${action}${endsConnections(timed) ? ', and ends the open connections, which would keep it' : ''}.`,
  };
}

/** Takes the end time away. An event that is left behind finds nothing to do, and drops itself. */
export function removeEndTimeSteps(
  { operator }: PlanContext,
  released: TemporaryAccess[],
  all: TemporaryAccess[],
): Step[] {
  return [...groupBy(released, ({ id }) => id)].flatMap(([id, sharing]) => {
    const names = sharing.map(({ account }) => account);
    const unmark = setAttributes(
      names,
      { [END_MARKER + id]: null },
      `Remove the end time of ${utcTime(sharing[0].until)} from ${labels(names)}.`,
    );
    const dropsEvent =
      all.filter((access) => access.id === id).length === sharing.length &&
      holdsOnDatabase(operator, 'EVENT', EVENT_SCHEMA);
    return dropsEvent
      ? [unmark, { sql: sql`DROP EVENT IF EXISTS ${eventSql(id)}`, summary: 'Drop its event.' }]
      : [unmark];
  });
}

const cannotBeTemporary = ({ scope, privilege, grantable }: Grant): boolean =>
  !!grantable || privilege === GRANT_OPTION || scope.level === 'proxy' || scope.level === 'restriction';

function whyNotSchedulable(
  context: PlanContext,
  timed: TimedGrant,
  { now, hasSchema, roles, systemUsers }: Schedule,
): string[] {
  const { server, operator } = context;
  const { role, grants = [], until } = timed;
  const missing = [
    ...(hasSchema || holdsOnDatabase(operator, 'CREATE', EVENT_SCHEMA) ? [] : [`CREATE on ${EVENT_SCHEMA}.*`]),
    ...missingRights(operator, timed),
    ...(systemUsers.length > 0 && endsConnections(timed) && !holds(operator, 'SYSTEM_USER') ? ['SYSTEM_USER'] : []),
  ];
  const unfit = grants.filter(cannotBeTemporary).map(grantLabel);
  const reasons = [
    until <= now && `That time has passed. On the server it is ${utcTime(now).slice(0, 16)} UTC.`,
    !server.runsEvents && SCHEDULER_IS_OFF,
    missing.length > 0 && `MySQL ends temporary access with your rights, and you lack ${listed(missing, 8)}.`,
    includesOperator(context, timed.accounts) &&
      'You cannot give an end time to your own access. Have another account do it.',
    roles.length > 0 &&
      `A role cannot have temporary access, since its members’ connections would keep it: ${labels(roles)}.`,
    role &&
      server.mandatoryRoles.some((each) => sameAccount(each, role)) &&
      `Every account holds ${accountLabel(role)}, a mandatory role.`,
    unfit.length > 0 && `A grant option, PROXY or a partial revoke cannot be temporary: ${listed(unfit)}.`,
    (timed.accounts.length > MOST_ACCOUNTS || grants.length > MOST_GRANTS) &&
      `One end time is for at most ${MOST_ACCOUNTS} accounts and ${MOST_GRANTS} privileges.`,
  ];
  return reasons.filter((reason) => typeof reason === 'string');
}

/** Puts these steps first, so that nothing is given before its end is certain. */
export function scheduled(
  plan: Plan,
  context: PlanContext,
  schedule: Schedule,
  timedGrants: TimedGrant[],
  steps: Step[],
): Plan {
  if (timedGrants.length === 0) return plan;
  const { until, accounts: names } = firstOf(timedGrants);
  const reasons = [...new Set(timedGrants.flatMap((timed) => whyNotSchedulable(context, timed, schedule)))];
  const createSchema = {
    sql: sql`CREATE DATABASE IF NOT EXISTS ${identifier(EVENT_SCHEMA)}`,
    summary: 'Create the schema for the events that end temporary access.',
  };
  const others = schedule.namesakes.filter((other) => !names.some((name) => sameAccount(name, other)));
  const mayConfuse = timedGrants.some(endsConnections) && context.server.resolvesNames && !seesAddresses(context);
  return {
    ...plan,
    title: `${plan.title}, until ${utcTime(until)}`,
    steps: [...(schedule.hasSchema ? [] : [createSchema]), ...steps, ...plan.steps],
    problems: [...plan.problems, ...reasons.map((message) => ({ message }))],
    notices: [
      makeNotice(
        'end-time-scheduled',
        `This ${timeLeft(until - schedule.now)}. MySQL ends it as ${accountLabel(context.operator.name)}, so that account must keep its name and rights until then.`,
        { volatile: true },
      ),
      ...noticeIf(
        context.server.eventsMayFail,
        'end-time-unreliable',
        'Before MySQL 8.0.33 the event can fail: under a global ANSI_QUOTES, or unless you have SELECT on performance_schema.*. Check Findings after the end time.',
      ),
      ...noticeIf(
        mayConfuse && (others.length > 0 || names.some(({ host }) => host !== '%' && !isHostName(host))),
        'client-addresses-unknown',
        'Without SELECT on performance_schema.*, the event cannot see the address of a client that has a host name. It may miss such a connection, or take it for that of another account with the same user name.',
      ),
      ...plan.notices,
    ],
  };
}
