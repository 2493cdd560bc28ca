import { unlessDenied } from '@/db/failure';
import { refusedPlan } from '@/lib/base/plan/plan';
import { lookAtConnections, readMarks } from '@/lib/changes/role-adoption/inspect';
import { adoptRoles } from '@/lib/changes/role-adoption/model';
import { readObstacles } from '@/lib/changes/role-adoption/obstacles';
import { planAdoptRoles } from '@/lib/changes/role-adoption/plan';
import { readCatalog } from '@/lib/identity/access/inspect';
import { inspectAccounts } from '@/lib/identity/accounts/inspect';
import { readRenamedConnections } from '@/lib/state/history/inspect-renames';
import { defineChange } from './change';
import { withLeftoverProblems } from './leftovers';

export const roleAdoptionChanges = {
  'role.adopt': defineChange(adoptRoles, async (context, intent) => {
    const catalog = await unlessDenied(readCatalog(context));
    if (!catalog) return refusedPlan('Showing that nobody’s access changes needs SELECT on mysql.*.');
    const renamed = await readRenamedConnections(context, context.history);
    const members = intent.adoptions.flatMap((adoption) => adoption.members);
    const plan = planAdoptRoles(intent, context, {
      catalog,
      obstacles: await readObstacles(context, catalog),
      known: await inspectAccounts(context.db, members),
      marks: await readMarks(context.db),
      look: await lookAtConnections(context, renamed),
      lookAgain: () => lookAtConnections(context, renamed),
    });
    const newRoles = intent.adoptions.map(({ role }) => role).filter((role) => !catalog.find(role));
    return newRoles.length > 0 ? withLeftoverProblems(context, plan, newRoles) : plan;
  }),
};
