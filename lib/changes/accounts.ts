import { unlessDenied } from '@/db/failure';
import { inspectAccounts } from '@/lib/accounts/inspect';
import { inspectDependents } from '@/lib/accounts/inspect-dependents';
import * as model from '@/lib/accounts/model';
import { planAccountState, planAlterAccount } from '@/lib/accounts/plan-alter';
import { planCreateAccounts } from '@/lib/accounts/plan-create';
import { planChangePassword, planDiscardOldPassword } from '@/lib/accounts/plan-password';
import { planDropAccounts, planRenameAccount } from '@/lib/accounts/plan-remove';
import { readGrantsOf } from '@/lib/grants/inspect';
import { accountKey, accountLabel } from '@/lib/names/account';
import { readRoleGraph } from '@/lib/roles/inspect';
import { memberNotices } from '@/lib/roles/plan';
import { withClonedAccess } from '@/lib/transfer/plan-clone';
import { leavingProfiles, movingProfiles } from './account-profiles';
import { defineChange } from './change';
import { afterDropping, inspectCatalog, withImpact, withMembers } from './impact';

export const accountChanges = {
  'account.create': defineChange(model.createAccounts, async (context, intent) => {
    const { db } = context;
    const { accounts, defaultRoles, cloneOf } = intent;
    const known = await inspectAccounts(db, [...accounts, ...defaultRoles, ...(cloneOf ? [cloneOf] : [])]);
    const plan = planCreateAccounts(intent, context, known);
    if (!cloneOf) return plan;
    const account = known?.get(accountKey(cloneOf));
    if (!account)
      return { ...plan, problems: [{ message: `The account to clone, ${accountLabel(cloneOf)}, cannot be read.` }] };
    const source = { account, grants: await readGrantsOf(db, cloneOf), graph: await readRoleGraph(db, [cloneOf]) };
    return withClonedAccess(plan, context, source, defaultRoles);
  }),
  'account.alter': defineChange(model.alterAccount, async (context, intent) =>
    planAlterAccount(intent, context, await inspectAccounts(context.db, [intent.account])),
  ),
  'account.password': defineChange(model.changePassword, async (context, intent) =>
    planChangePassword(intent, context, await inspectAccounts(context.db, [intent.account])),
  ),
  'account.discard-old-password': defineChange(model.oneAccount, async (context, { account }) =>
    planDiscardOldPassword(account, context, await inspectAccounts(context.db, [account])),
  ),
  'account.state': defineChange(model.setAccountState, async (context, intent) =>
    planAccountState(intent, context, await inspectAccounts(context.db, intent.accounts)),
  ),
  'account.drop': defineChange(model.dropAccounts, async (context, { accounts }) => {
    const { db } = context;
    const plan = planDropAccounts(
      accounts,
      context,
      await inspectAccounts(db, accounts),
      await inspectDependents(db, accounts),
    );
    const catalog = await inspectCatalog(context, accounts);
    plan.notices.push(...memberNotices(catalog?.data.graph, accounts));
    const whole = await leavingProfiles(context, plan, accounts);
    return withMembers(await withImpact(context, whole, catalog, (before) => afterDropping(before, accounts)), catalog);
  }),
  'account.rename': defineChange(model.renameAccount, async (context, intent) => {
    const { db } = context;
    const graph = await unlessDenied(readRoleGraph(db));
    const plan = planRenameAccount(intent, context, {
      known: await inspectAccounts(db, [intent.account, intent.to]),
      dependents: await inspectDependents(db, [intent.account]),
      hasMembers: !!graph?.membersOf(intent.account).length,
    });
    return movingProfiles(context, plan, intent.account, intent.to);
  }),
};
