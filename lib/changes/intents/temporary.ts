import { inspectAccounts } from '@/lib/identity/accounts/inspect';
import { planAccountState } from '@/lib/identity/accounts/plan-alter';
import { readConnectionsOf } from '@/lib/identity/connections/inspect';
import { sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { refusedPlan, type Plan } from '@/lib/base/plan/plan';
import type { TemporaryAccess } from '@/lib/identity/temporary/access';
import { inspectSchedule, readTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { oneAccess, setEndTime } from '@/lib/identity/temporary/model';
import { NO_LONGER_TEMPORARY, planEndNow, planEndTime, planKeep } from '@/lib/identity/temporary/plan';
import { readRenamedConnections } from '@/lib/state/history/inspect-renames';
import { defineChange } from './change';
import { planGranting } from './grants';
import { planAssigning } from './roles';

async function findAccess(
  { db }: Context,
  { account, id }: { account: AccountName; id?: string },
): Promise<{ access?: TemporaryAccess; all: TemporaryAccess[] }> {
  const all = await readTemporaryAccess(db);
  return { all, access: all.find((each) => each.id === id && sameAccount(each.account, account)) };
}

function planRevoking(context: Context, { account, role, grants }: TemporaryAccess): Promise<Plan> {
  if (role) return planAssigning(context, [{ member: account, role, granted: false }]);
  if (grants) return planGranting(context, { account, add: [], remove: grants }).then(({ plan }) => plan);
  const locking = { action: 'lock' as const, accounts: [account] };
  return inspectAccounts(context.db, [account]).then((known) => planAccountState(locking, context, known));
}

export const temporaryChanges = {
  'temporary.set': defineChange(setEndTime, async (context, intent) => {
    const names = [intent.account];
    const { access } = await findAccess(context, intent);
    if (intent.id && !access) return refusedPlan(NO_LONGER_TEMPORARY);
    return planEndTime(context, await inspectAccounts(context.db, names), await inspectSchedule(context, names), {
      ...intent,
      access,
    });
  }),
  'temporary.keep': defineChange(oneAccess, async (context, intent) => {
    const { access, all } = await findAccess(context, intent);
    if (!access) return refusedPlan(NO_LONGER_TEMPORARY);
    return planKeep(context, await inspectAccounts(context.db, [access.account]), access, all);
  }),
  'temporary.end': defineChange(oneAccess, async (context, intent) => {
    const { access, all } = await findAccess(context, intent);
    if (!access) return refusedPlan(NO_LONGER_TEMPORARY);
    return planEndNow(
      context,
      await planRevoking(context, access),
      access,
      all,
      await readConnectionsOf(context, [access.account], await readRenamedConnections(context, context.history)),
    );
  }),
};
