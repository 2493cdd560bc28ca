import { afterAssigning, afterDropping } from '@/lib/access/forecast';
import { inspectAccounts } from '@/lib/accounts/inspect';
import { inspectDependents } from '@/lib/accounts/inspect-dependents';
import * as model from '@/lib/roles/model';
import { planCreateRoles, planDropRoles, withMembers } from '@/lib/roles/plan';
import { planAssignRoles, withoutRoleDefaults } from '@/lib/roles/plan-assign';
import { leavingProfiles } from './account-profiles';
import { defineChange } from './change';
import { inspectCatalog, withImpact } from './impact';
import { refusingLeftovers } from './leftovers';

export const roleChanges = {
  'role.create': defineChange(model.createRoles, async (context, intent) =>
    refusingLeftovers(context, planCreateRoles(intent, context, await inspectAccounts(context.db, intent.roles))),
  ),
  'role.drop': defineChange(model.dropRoles, async (context, intent) => {
    const catalog = await inspectCatalog(context, intent.roles);
    const plan = planDropRoles(intent, context, {
      known: await inspectAccounts(context.db, intent.roles),
      dependents: await inspectDependents(context.db, intent.roles),
      graph: catalog?.data.graph,
    });
    const whole = await leavingProfiles(context, plan, intent.roles);
    const withLosses = await withImpact(context, whole, catalog, (before) => afterDropping(before, intent.roles));
    return withMembers(withLosses, catalog?.data.graph);
  }),
  'role.assign': defineChange(model.assignRoles, async (context, intent) => {
    const names = intent.assignments.flatMap(({ member, role }) => [member, role]);
    const known = await inspectAccounts(context.db, names);
    const assignments = withoutRoleDefaults(intent.assignments, known);
    const catalog = await inspectCatalog(context, names);
    const plan = planAssignRoles(assignments, context, known, catalog?.data.graph);
    return withImpact(context, plan, catalog, (before) => afterAssigning(before, assignments));
  }),
};
