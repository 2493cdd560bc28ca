import { unlessDenied } from '@/db/failure';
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

/** Refuses a plan that would bring into use a name whose rows are left in the grant tables. */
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
    return planRemoveLeftover(account, context, leftover);
  }),
  'leftovers.load': defineChange(noFields, async (context) =>
    planLoadGrantTables(context, await inspectUnloadedEdits(context, await readCatalog(context))),
  ),
};
