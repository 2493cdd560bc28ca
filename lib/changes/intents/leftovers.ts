import { unlessDenied } from '@/db/failure';
import { afterDropping } from '@/lib/identity/access/forecast';
import { readCatalog } from '@/lib/identity/access/inspect';
import { inspectUnloadedEdits } from '@/lib/identity/access/inspect-unloaded';
import { oneAccount } from '@/lib/identity/accounts/model';
import { readLeftovers } from '@/lib/identity/leftovers/inspect';
import { leftoverProblems, planLoadGrantTables, planRemoveLeftover } from '@/lib/identity/leftovers/plan';
import type { AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { withProblems, type Plan } from '@/lib/base/plan/plan';
import { noFields } from '@/lib/base/util/zod';
import { defineChange } from './change';
import { inspectCatalog, withImpact } from './impact';

/** For a plan that brings these names into use. */
export async function withLeftoverProblems(
  { db }: Context,
  plan: Plan,
  names: AccountName[] = plan.subjects.accounts ?? [],
): Promise<Plan> {
  const leftovers = plan.steps.length > 0 ? await unlessDenied(readLeftovers(db, names)) : [];
  return withProblems(plan, leftoverProblems(leftovers ?? []));
}

export const leftoverChanges = {
  'leftovers.remove': defineChange(oneAccount, async (context, { account }) => {
    const [leftover] = await readLeftovers(context.db, [account]);
    const plan = planRemoveLeftover(account, context, leftover);
    const catalog = await inspectCatalog(context, [account]);
    return withImpact(context, plan, catalog, (before) => afterDropping(before, leftover?.hasAccount ? [] : [account]));
  }),
  'leftovers.load': defineChange(noFields, async (context) =>
    planLoadGrantTables(context, (await inspectUnloadedEdits(context, await readCatalog(context))).edits),
  ),
};
