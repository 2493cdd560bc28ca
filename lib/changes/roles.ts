import { unlessDenied } from '@/db/failure';
import { inspectAccounts } from '@/lib/accounts/inspect';
import { readRoleGraph } from '@/lib/roles/inspect';
import * as model from '@/lib/roles/model';
import { planAssignRoles } from '@/lib/roles/plan-assign';
import { defineChange } from './change';

export const roleChanges = {
  'role.assign': defineChange(model.assignRoles, async (context, { assignments }) => {
    const known = await inspectAccounts(
      context.db,
      assignments.flatMap(({ member, role }) => [member, role]),
    );
    return planAssignRoles(assignments, context, known, await unlessDenied(readRoleGraph(context.db)));
  }),
};
