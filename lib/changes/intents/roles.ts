import { unlessDenied } from '@/db/failure';
import { inspectAccounts } from '@/lib/identity/accounts/inspect';
import { inspectDependents } from '@/lib/identity/accounts/inspect-dependents';
import { accountKey } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import type { Plan } from '@/lib/base/plan/plan';
import { readRoleGraph } from '@/lib/identity/roles/inspect';
import * as model from '@/lib/identity/roles/model';
import { planCreateRoles, planDropRoles, withMembers } from '@/lib/identity/roles/plan';
import { planAssignRoles, withoutRoleDefaults } from '@/lib/identity/roles/plan-assign';
import { inspectSchedule, inspectTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { heldPermanently, permanentRoleChanges, withRolesUntil } from '@/lib/identity/temporary/plan';
import { withEndTimesOfRolesRemoved, withEndTimesRemoved } from '@/lib/identity/temporary/plan-permanent';
import { uniqueBy } from '@/lib/base/util/lists';
import { withProfilesDropped } from './account-profiles';
import { inspectCatalog, withGrantsKeptInEffect } from './catalog';
import { defineChange } from './change';
import { withLeftoverProblems } from './leftovers';

export async function planAssigning(context: Context, given: model.Assignment[]): Promise<Plan> {
  const names = given.flatMap(({ member, role }) => [member, role]);
  const known = await inspectAccounts(context.db, names);
  const assignments = withoutRoleDefaults(given, known);
  const catalog = await inspectCatalog(context, names);
  const plan = planAssignRoles(assignments, context, known, catalog?.data.graph);
  return assignments.some(({ granted }) => granted) ? withGrantsKeptInEffect(context, plan) : plan;
}

export const roleChanges = {
  'role.create': defineChange(model.createRoles, async (context, intent) =>
    withLeftoverProblems(context, planCreateRoles(intent, context, await inspectAccounts(context.db, intent.roles))),
  ),
  'role.drop': defineChange(model.dropRoles, async (context, intent) => {
    const catalog = await inspectCatalog(context, intent.roles);
    const plan = planDropRoles(intent, context, {
      known: await inspectAccounts(context.db, intent.roles),
      dependents: await inspectDependents(context.db, intent.roles),
      graph: catalog?.data.graph,
    });
    const settled = withEndTimesOfRolesRemoved(plan, context, await inspectTemporaryAccess(context.db), intent.roles);
    const whole = await withProfilesDropped(context, settled, intent.roles);
    return withMembers(whole, catalog?.data.graph);
  }),
  'role.assign': defineChange(model.assignRoles, async (context, { assignments: given, until }) => {
    const members = uniqueBy(
      given.map(({ member }) => member),
      accountKey,
    );
    const graph = await unlessDenied(readRoleGraph(context.db, members));
    const temporary = await inspectTemporaryAccess(context.db);
    const leftAlone = until ? heldPermanently(given, graph, temporary) : [];
    const assignments = given.filter((pair) => !leftAlone.includes(pair));
    const plan = withEndTimesRemoved(
      await planAssigning(context, assignments),
      context,
      temporary,
      permanentRoleChanges(assignments, graph, until),
    );
    if (typeof until !== 'number') return plan;
    return withRolesUntil(plan, context, await inspectSchedule(context, members), { until, assignments, leftAlone });
  }),
};
