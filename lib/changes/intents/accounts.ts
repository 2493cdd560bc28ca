import { unlessDenied } from '@/db/failure';
import type { Catalog } from '@/lib/identity/access/catalog';
import { afterDropping, withRolesOnly } from '@/lib/identity/access/forecast';
import { inspectAccounts } from '@/lib/identity/accounts/inspect';
import { inspectDependents } from '@/lib/identity/accounts/inspect-dependents';
import * as model from '@/lib/identity/accounts/model';
import { planAccountState, planAlterAccount } from '@/lib/identity/accounts/plan-alter';
import { planCreateAccounts } from '@/lib/identity/accounts/plan-create';
import { planChangePassword, planDiscardOldPassword } from '@/lib/identity/accounts/plan-password';
import { planDropAccounts, planRenameAccount } from '@/lib/identity/accounts/plan-remove';
import { readConnectionsOf } from '@/lib/identity/connections/inspect';
import { onEveryHost } from '@/lib/identity/connections/inspect-namesakes';
import { withEndedConnections } from '@/lib/identity/connections/plan';
import { accountKey, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import type { Plan } from '@/lib/base/plan/plan';
import { readRoleGraph } from '@/lib/identity/roles/inspect';
import { withEndedMemberships, withMembers } from '@/lib/identity/roles/plan';
import { inspectSchedule, inspectTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { markedAtCreation, withCreationUntil, withLostDefinerNotice } from '@/lib/identity/temporary/plan';
import { withProfilesDropped, withProfilesRenamed } from './account-profiles';
import { defineChange } from './change';
import { withClonedAccount } from './clone';
import { inspectCatalog, withImpact, withImpactOfCreating, withReplicationCheck } from './impact';
import { withLeftoverProblems } from './leftovers';

async function planCreation(context: Context, intent: model.CreateAccounts): Promise<Plan> {
  const { db } = context;
  const { accounts, defaultRoles, cloneOf } = intent;
  const known = await inspectAccounts(db, [...accounts, ...defaultRoles, ...(cloneOf ? [cloneOf] : [])]);
  const plan = await withLeftoverProblems(context, planCreateAccounts(intent, context, known));
  const source = cloneOf && known?.get(accountKey(cloneOf));
  if (source) {
    const cloned = await withClonedAccount(context, plan, source, defaultRoles);
    return withImpactOfCreating(context, cloned.plan, accounts, cloned.clones);
  }
  if (defaultRoles.length === 0) return plan;
  const created = (plan.subjects.accounts ?? []).map((name) => withRolesOnly(name, defaultRoles));
  return withImpactOfCreating(context, plan, accounts, created);
}

/** The plan does not say who loses access, because undo works that out for all its parts together. */
export async function planDropping(
  context: Context,
  accounts: AccountName[],
  catalog: Catalog | undefined,
  endsConnections = false,
): Promise<Plan> {
  const { db } = context;
  const dependents = await inspectDependents(db, accounts);
  const plan = planDropAccounts(
    accounts,
    context,
    await inspectAccounts(db, accounts),
    endsConnections ? { ...dependents, connections: [] } : dependents,
  );
  const graph = catalog?.data.graph;
  const warned = withLostDefinerNotice(plan, await inspectTemporaryAccess(db), accounts);
  const whole = await withProfilesDropped(context, withEndedMemberships(warned, graph, accounts), accounts);
  return withMembers(whole, graph);
}

async function endingConnections(context: Context, plan: Plan, accounts: AccountName[]): Promise<Plan> {
  return withEndedConnections(plan, context, accounts, await readConnectionsOf(context, accounts));
}

export const accountChanges = {
  'account.create': defineChange(model.createAccounts, async (context, intent) => {
    const { until } = intent;
    if (until === undefined) return planCreation(context, intent);
    const timed = { accounts: intent.accounts.map(nameOnly), until };
    const plan = await planCreation(context, markedAtCreation(context, intent, timed));
    return withCreationUntil(plan, context, await inspectSchedule(context, timed.accounts), timed);
  }),
  'account.alter': defineChange(model.alterAccount, async (context, intent) =>
    planAlterAccount(intent, context, await inspectAccounts(context.db, [intent.account])),
  ),
  'account.password': defineChange(model.changePassword, async (context, intent) => {
    const plan = planChangePassword(intent, context, await inspectAccounts(context.db, [intent.account]));
    return withReplicationCheck(context, plan, [{ ...intent.account, authentication: intent.authentication }]);
  }),
  'account.discard-old-password': defineChange(model.oneAccount, async (context, { account }) =>
    planDiscardOldPassword(account, context, await inspectAccounts(context.db, [account])),
  ),
  'account.state': defineChange(model.setAccountState, async (context, intent) => {
    const accounts = intent.everyHost ? await onEveryHost(context.db, intent.accounts) : intent.accounts;
    const plan = planAccountState({ ...intent, accounts }, context, await inspectAccounts(context.db, accounts));
    return intent.endConnections ? endingConnections(context, plan, accounts) : plan;
  }),
  'account.drop': defineChange(model.dropAccounts, async (context, intent) => {
    const accounts = intent.everyHost ? await onEveryHost(context.db, intent.accounts) : intent.accounts;
    const catalog = await inspectCatalog(context, accounts);
    const drop = await planDropping(context, accounts, catalog, intent.endConnections);
    const plan = await withImpact(context, drop, catalog, (before) => afterDropping(before, accounts));
    return intent.endConnections ? endingConnections(context, plan, accounts) : plan;
  }),
  'account.rename': defineChange(model.renameAccount, async (context, intent) => {
    const { db } = context;
    const graph = await unlessDenied(readRoleGraph(db));
    const plan = planRenameAccount(intent, context, {
      known: await inspectAccounts(db, [intent.account, intent.to]),
      dependents: await inspectDependents(db, [intent.account]),
      hasMembers: !!graph?.membersOf(intent.account).length,
    });
    const warned = withLostDefinerNotice(plan, await inspectTemporaryAccess(db), [intent.account]);
    const checked = await withLeftoverProblems(context, warned, [intent.to]);
    return withProfilesRenamed(context, checked, intent.account, intent.to);
  }),
};
