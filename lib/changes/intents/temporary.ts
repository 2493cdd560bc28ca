import { inspectAccounts } from '@/lib/identity/accounts/inspect';
import { planAccountState } from '@/lib/identity/accounts/plan-alter';
import { asEarlierName, readConnectionsOf } from '@/lib/identity/connections/inspect';
import { accountKey, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { refusedPlan, type Plan } from '@/lib/base/plan/plan';
import type { TemporaryAccess } from '@/lib/identity/temporary/access';
import { inspectSchedule, inspectSetup, readTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { oneAccess, setEndTime } from '@/lib/identity/temporary/model';
import { NO_LONGER_TEMPORARY, planEndNow, planEndTime, planKeep, type Holder } from '@/lib/identity/temporary/plan';
import { readRenamedConnections } from '@/lib/state/history/inspect-renames';
import { defineChange, type ChangeContext } from './change';
import { planGranting } from './grants';
import { planAssigning } from './roles';
import { listed } from '@/lib/base/util/words';
import { connectionsOf } from '@/lib/identity/connections/connection';
import { earlierNamesOf, endTimeFinder, readOpenEndTimes } from '@/lib/identity/temporary/inspect-end-times';
import { lacksToGive, planSetup } from '@/lib/identity/temporary/plan-setup';
import { noFields } from '@/lib/base/util/zod';

async function findAccess(
  { db }: Context,
  { account, id }: { account: AccountName; id?: string },
): Promise<TemporaryAccess | undefined> {
  const own = await readTemporaryAccess(db, [account]);
  return own.find((each) => each.id === id && sameAccount(each.account, account));
}

/** Reads the connections under the account's name, and under those that it had while it held the access. */
async function inspectHolder(context: ChangeContext, access: TemporaryAccess): Promise<Holder> {
  const { status, value: endTimes = [] } = await readOpenEndTimes(context.db);
  const endTime = endTimeFinder(endTimes, await readTemporaryAccess(context.db))(access);
  const earlierNames = earlierNamesOf(access, endTime);
  const known = await inspectAccounts(context.db, earlierNames);
  const names = [access.account, ...earlierNames.filter((name) => !known?.has(accountKey(name))).map(asEarlierName)];
  const renamed = await readRenamedConnections(context, context.history);
  const connections = connectionsOf(await readConnectionsOf(context, names, renamed), names);
  return { connections, earlierNames, hasTable: status === 'found' };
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
    const access = await findAccess(context, intent);
    if (intent.id && !access) return refusedPlan(NO_LONGER_TEMPORARY);
    return planEndTime(context, await inspectAccounts(context.db, names), await inspectSchedule(context, names), {
      ...intent,
      access,
    });
  }),
  'temporary.keep': defineChange(oneAccess, async (context, intent) => {
    const access = await findAccess(context, intent);
    if (!access) return refusedPlan(NO_LONGER_TEMPORARY);
    return planKeep(context, await inspectAccounts(context.db, [access.account]), access);
  }),
  'temporary.end': defineChange(oneAccess, async (context, intent) => {
    const access = await findAccess(context, intent);
    if (!access) return refusedPlan(NO_LONGER_TEMPORARY);
    return planEndNow(context, await planRevoking(context, access), access, await inspectHolder(context, access));
  }),
  'temporary.install': defineChange(noFields, async (context) => {
    const missing = lacksToGive(context);
    if (missing.length > 0) return refusedPlan(`This needs privileges that you lack: ${listed(missing)}.`);
    const facts = await inspectSetup(context);
    return planSetup(context, facts, facts.sweeper.endTimes, { isRequested: true });
  }),
};
