import { withNotices, type Choice, type Plan } from '@/lib/base/plan/plan';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { inspectAccounts } from '@/lib/identity/accounts/inspect';
import { hasReplicas, readInventory } from '@/lib/changes/least-privilege/inspect';
import { inspectMissingPrivileges, type RulesByAccount } from '@/lib/changes/least-privilege/inspect-missing';
import { inspectStandIn } from '@/lib/changes/least-privilege/inspect-stand-in';
import { missingNotices } from '@/lib/changes/least-privilege/missing-privileges';
import { narrowGrants } from '@/lib/changes/least-privilege/model';
import { planLeastPrivilege } from '@/lib/changes/least-privilege/plan';
import { proposeLeastPrivilege } from '@/lib/changes/least-privilege/proposal';
import { inspectUnprepared } from '@/lib/changes/least-privilege/rehearse';
import { defineChange } from './change';
import { planGranting } from './grants';

const GRANT_MISSING: Choice = {
  name: 'grantMissing',
  label: 'Also grant the missing privileges',
  hint: 'Only on the tables and routines that these statements use.',
};

/** A plan that allows statements says which privileges their accounts lack, and on request grants them too. */
export async function withMissingPrivileges(
  context: Context,
  plan: Plan,
  allowed: RulesByAccount,
  grants: boolean,
): Promise<Plan> {
  const missing = plan.problems.length === 0 ? await inspectMissingPrivileges(context, allowed) : [];
  if (missing.length === 0) return plan;
  const offering = { ...plan, choices: [...(plan.choices ?? []), GRANT_MISSING] };
  if (!grants) return withNotices(offering, missingNotices(missing));
  const granting: Plan[] = [];
  for (const { account, grants: add } of missing)
    granting.push((await planGranting(context, { account, add, remove: [] })).plan);
  return {
    ...offering,
    steps: [...plan.steps, ...granting.flatMap(({ steps }) => steps)],
    notices: [...plan.notices, ...granting.flatMap(({ notices }) => notices)],
    problems: granting.flatMap(({ problems }) => problems),
    subjects: { ...plan.subjects, accounts: missing.map(({ account }) => account) },
  };
}

export const leastPrivilegeChanges = {
  'least-privilege': defineChange(narrowGrants, async (context, intent) => {
    const inventory = await readInventory(context, [intent.account]);
    const draft = proposeLeastPrivilege(inventory, intent.account, intent);
    const unprepared = await inspectUnprepared(context.db, draft);
    const proposal = unprepared.size > 0 ? proposeLeastPrivilege(inventory, intent.account, intent, unprepared) : draft;
    return planLeastPrivilege(context, intent, proposal, {
      catalog: inventory.catalog,
      databases: inventory.objects.databases,
      known: await inspectAccounts(context.db, [intent.account]),
      standIn: await inspectStandIn(context),
      hasReplicas: await hasReplicas(context.db),
    });
  }),
};
