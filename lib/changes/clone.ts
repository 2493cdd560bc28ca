import type { Account } from '@/lib/accounts/settings';
import { readGrantsOf } from '@/lib/grants/inspect';
import { inspectExistence } from '@/lib/grants/inspect-objects';
import type { AccountName } from '@/lib/mysql/names/account';
import type { Context } from '@/lib/mysql/server/inspect';
import type { Plan } from '@/lib/plan/plan';
import { readRoleGraph } from '@/lib/roles/inspect';
import { planClone, type ClonePlan } from '@/lib/state/plan-clone';

/** Reads the account to clone, and adds its grants and roles to a plan that creates accounts. */
export async function withClonedAccount(
  context: Context,
  plan: Plan,
  account: Account,
  defaultRoles: AccountName[],
): Promise<ClonePlan> {
  const grants = await readGrantsOf(context.db, account);
  const graph = await readRoleGraph(context.db, [account]);
  const exists = await inspectExistence(context, grants);
  return planClone(plan, context, { account, grants, graph, exists }, defaultRoles);
}
