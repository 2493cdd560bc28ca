// These steps hand the sweeper what it does not know yet, and remove the events of release 0.2.0.

import { TEMPORARY_SCHEMA } from '@/db/temporary/names';
import { accountLabel, sameAccount } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { identifier, integer, sql } from '@/lib/base/mysql/sql/sql';
import type { Step } from '@/lib/base/plan/plan';
import { groupBy, keyBy } from '@/lib/base/util/lists';
import { grantSteps } from '@/lib/identity/grants/grant-steps';
import type { TemporaryAccess } from './access';
import { attributeStep, rowStep } from './end-time-steps';
import { endTimeFinder } from './inspect-end-times';
import type { Sweeper } from './inspect-sweeper';

/**
 * Returns the access that an upgrade or a restore left without a row. Any other marker without one may be forged, so
 * only someone who sets its end time again gives it a row.
 */
export function accessToMove(sweeper: Sweeper, temporary: readonly TemporaryAccess[]): TemporaryAccess[] {
  if (sweeper.table !== 'good') return sweeper.table === 'missing' ? [...temporary] : [];
  const withEvent = new Set(sweeper.oldEvents.map(({ id }) => id));
  const endTimeOf = endTimeFinder(sweeper.endTimes, temporary);
  return temporary.filter((access) => withEvent.has(access.id) && !endTimeOf(access));
}

function moveSteps(context: PlanContext, sweeper: Sweeper, moved: readonly TemporaryAccess[]): Step[] {
  const events = keyBy(sweeper.oldEvents, ({ id }) => id);
  const alike = groupBy(moved, ({ id, until, role, grants }) => JSON.stringify([id, until, role, grants]));
  return [...alike.values()].map((sharing) => {
    const accounts = sharing.map(({ account }) => account);
    const [access] = sharing;
    const earlierNames = events.get(access.id)?.names.filter((name) => !accounts.some((own) => sameAccount(own, name)));
    return rowStep(context, access.id, { ...access, accounts, earlierNames });
  });
}

function stopOldEventSteps({ oldEvents, oldRuns, emptyMarkers }: Sweeper): Step[] {
  return [
    ...oldEvents.map(({ id }) => ({
      sql: sql`DROP EVENT IF EXISTS ${identifier(TEMPORARY_SCHEMA, `end_${id}`)}`,
      summary: 'Drop an event of an earlier release, whose work the sweeper takes over.',
    })),
    ...oldRuns.map((id) => ({
      sql: sql`KILL CONNECTION ${integer(id)}`,
      summary: 'Stop a run of such an event.',
      volatile: true,
    })),
    // MySQL 8 removes a null only once it has been given another value.
    ...emptyMarkers.flatMap(({ account, key }) => [
      attributeStep([account], { [key]: 0 }, `Overwrite the null that such an event left on ${accountLabel(account)}.`),
      attributeStep([account], { [key]: null }, 'Remove that attribute.'),
    ]),
  ];
}

/** Those who could give temporary access before can still give it. */
export function earlierGiverSteps({ earlierGivers }: Sweeper): Step[] {
  return earlierGivers.flatMap(({ database, ...giver }) => {
    const added = ['SELECT', 'INSERT'].map((privilege) => ({
      scope: { level: 'database', database } as const,
      privilege,
    }));
    return grantSteps(giver, [], added).map((step) => ({
      ...step,
      summary: `Let ${accountLabel(giver)} go on giving temporary access.`,
    }));
  });
}

export function upgradeSteps(context: PlanContext, sweeper: Sweeper, moved: readonly TemporaryAccess[]): Step[] {
  return [...moveSteps(context, sweeper, moved), ...stopOldEventSteps(sweeper)];
}
