import type { Account } from '@/lib/identity/accounts/settings';
import { readGrantsOf } from '@/lib/identity/grants/inspect';
import { inspectExistence } from '@/lib/identity/grants/inspect-objects';
import { sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import type { Plan } from '@/lib/base/plan/plan';
import { readRoleGraph } from '@/lib/identity/roles/inspect';
import { withAssignments } from '@/lib/identity/roles/membership-steps';
import { planClone } from '@/lib/state/reconcile/plan-clone';
import { permanentGrants } from '@/lib/identity/temporary/access';
import { readTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { withUncopiedEndTimes } from '@/lib/identity/temporary/plan';

/** Reads the account to clone, and adds its grants and roles to a plan that creates accounts. */
export async function withClonedAccount(
  context: Context,
  plan: Plan,
  account: Account,
  defaultRoles: AccountName[],
): Promise<Plan> {
  const temporary = await readTemporaryAccess(context.db, [account]);
  const grants = permanentGrants(await readGrantsOf(context.db, account), temporary);
  const revocations = temporary.flatMap(({ role }) => (role ? [{ member: account, role, granted: false }] : []));
  const graph = withAssignments(await readRoleGraph(context.db, [account]), revocations, []);
  const exists = await inspectExistence(context, grants);
  const own = temporary.filter((access) => sameAccount(access.account, account));
  return withUncopiedEndTimes(planClone(plan, context, { account, grants, graph, exists }, defaultRoles), own);
}
