import { unlessDenied } from '@/db/failure';
import { inspectAccounts } from '@/lib/accounts/inspect';
import { inspectDependents } from '@/lib/accounts/inspect-dependents';
import * as model from '@/lib/accounts/model';
import { planAccountState, planAlterAccount } from '@/lib/accounts/plan-alter';
import { planCreateAccounts } from '@/lib/accounts/plan-create';
import { planChangePassword, planDiscardOldPassword } from '@/lib/accounts/plan-password';
import { planDropAccounts, planRenameAccount } from '@/lib/accounts/plan-remove';
import { readRoleGraph } from '@/lib/roles/inspect';
import { defineChange } from './change';

export const accountChanges = {
  'account.create': defineChange(model.createAccounts, async (context, intent) =>
    planCreateAccounts(
      intent,
      context,
      await inspectAccounts(context.db, [...intent.accounts, ...intent.defaultRoles]),
    ),
  ),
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
    return planDropAccounts(
      accounts,
      context,
      await inspectAccounts(db, accounts),
      await inspectDependents(db, accounts),
    );
  }),
  'account.rename': defineChange(model.renameAccount, async (context, intent) => {
    const { db } = context;
    const graph = await unlessDenied(readRoleGraph(db));
    return planRenameAccount(intent, context, {
      known: await inspectAccounts(db, [intent.account, intent.to]),
      dependents: await inspectDependents(db, [intent.account]),
      hasMembers: !!graph?.membersOf(intent.account).length,
    });
  }),
};
