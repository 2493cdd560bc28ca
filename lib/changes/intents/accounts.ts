import { unlessDenied } from '@/db/failure';
import { TEMPORARY_SCHEMA } from '@/db/temporary/names';
import { inspectAccounts } from '@/lib/identity/accounts/inspect';
import { inspectDependents } from '@/lib/identity/accounts/inspect-dependents';
import * as model from '@/lib/identity/accounts/model';
import { planAccountState, planAlterAccount } from '@/lib/identity/accounts/plan-alter';
import { planCreateAccounts } from '@/lib/identity/accounts/plan-create';
import { planChangePassword, planDiscardOldPassword } from '@/lib/identity/accounts/plan-password';
import { planDropAccounts, planRenameAccount } from '@/lib/identity/accounts/plan-remove';
import { onEveryHost } from '@/lib/identity/connections/inspect-namesakes';
import { accountKey, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import type { Handover, Plan } from '@/lib/base/plan/plan';
import { objectKey } from '@/lib/changes/handover/stored-object';
import { readRoleGraph, readRoleGraphAround } from '@/lib/identity/roles/inspect';
import { withEndedMemberships, withMembers } from '@/lib/identity/roles/plan';
import { inspectSchedule, inspectTemporaryAccess } from '@/lib/identity/temporary/inspect';
import {
  markedAtCreation,
  withCreationUntil,
  withEndTimesLostByDrop,
  withLostDefinerNotice,
} from '@/lib/identity/temporary/plan';
import { withEndTimesOfRolesRemoved } from '@/lib/identity/temporary/plan-permanent';
import { readUseSince } from '@/lib/state/seen/inspect-since';
import { withUseSince } from '@/lib/state/seen/plan-lock';
import { withProfilesDropped, withProfilesRenamed } from './account-profiles';
import { withGrantsKeptInEffect } from './catalog';
import { defineChange } from './change';
import { withClonedAccount } from './clone';
import { withLeftoverProblems } from './leftovers';
import { withPresentPasswordRefused, withRotationNotices } from './rotation';
import { readOldEvents } from '@/lib/identity/temporary/inspect-old-events';

async function planCreation(context: Context, intent: model.CreateAccounts): Promise<Plan> {
  const { db } = context;
  const { accounts, defaultRoles, cloneOf } = intent;
  const known = await inspectAccounts(db, [...accounts, ...defaultRoles, ...(cloneOf ? [cloneOf] : [])]);
  const plan = await withLeftoverProblems(context, planCreateAccounts(intent, context, known));
  const source = cloneOf && known?.get(accountKey(cloneOf));
  return withGrantsKeptInEffect(context, source ? await withClonedAccount(context, plan, source, defaultRoles) : plan);
}

/** The drop does not orphan the objects in `handovers`, which earlier steps give to another definer. */
export async function planDropping(
  context: Context,
  accounts: AccountName[],
  keepsProfiles = false,
  handovers: Handover[] = [],
): Promise<Plan> {
  const { db } = context;
  const handed = new Set(handovers.map(objectKey));
  const found = await inspectDependents(db, accounts);
  const objects = found.objects.filter((object) => !handed.has(objectKey(object)));
  const dependents = { ...found, objects, isHandingOver: handed.size > 0 };
  const plan = planDropAccounts(accounts, context, await inspectAccounts(db, accounts), dependents);
  const graph = await unlessDenied(
    readRoleGraphAround(
      db,
      accounts.map(({ user }) => user),
      [],
    ),
  );
  const temporary = await inspectTemporaryAccess(db);
  const settled = withEndTimesOfRolesRemoved(
    withEndTimesLostByDrop(plan, temporary, accounts),
    context,
    temporary,
    accounts,
  );
  const oldEvents = (await readOldEvents(db)).filter(
    ({ id }) => !handed.has(objectKey({ kind: 'event', database: TEMPORARY_SCHEMA, name: `end_${id}` })),
  );
  const warned = withLostDefinerNotice(settled, oldEvents, accounts);
  const ended = withEndedMemberships(warned, graph, accounts);
  return withMembers(keepsProfiles ? ended : await withProfilesDropped(context, ended, accounts), graph);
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
    const typed = intent.authentication.method === 'password' ? intent.authentication.password : undefined;
    return withRotationNotices(
      context,
      await withPresentPasswordRefused(context, plan, typed, 'authentication.password'),
    );
  }),
  'account.discard-old-password': defineChange(model.oneAccount, async (context, { account }) =>
    withRotationNotices(
      context,
      planDiscardOldPassword(account, context, await inspectAccounts(context.db, [account])),
    ),
  ),
  'account.state': defineChange(model.setAccountState, async (context, intent) => {
    const accounts = intent.everyHost ? await onEveryHost(context.db, intent.accounts) : intent.accounts;
    const plan = planAccountState({ ...intent, accounts }, context, await inspectAccounts(context.db, accounts));
    const { unusedSince } = intent;
    if (unusedSince === undefined || plan.steps.length === 0 || plan.problems.length > 0) return plan;
    const uses = accounts.map(async (account) => ({
      account,
      reasons: await unlessDenied(readUseSince(context, context.history, account, unusedSince)),
    }));
    return withUseSince(plan, await Promise.all(uses));
  }),
  'account.drop': defineChange(model.dropAccounts, async (context, intent) =>
    planDropping(context, intent.everyHost ? await onEveryHost(context.db, intent.accounts) : intent.accounts),
  ),
  'account.rename': defineChange(model.renameAccount, async (context, intent) => {
    const { db } = context;
    const graph = await unlessDenied(readRoleGraph(db));
    const plan = planRenameAccount(intent, context, {
      known: await inspectAccounts(db, [intent.account, intent.to]),
      dependents: await inspectDependents(db, [intent.account], intent.to),
      hasMembers: !!graph?.membersOf(intent.account).length,
    });
    const warned = withLostDefinerNotice(plan, await readOldEvents(db), [intent.account]);
    const checked = await withLeftoverProblems(context, warned, [intent.to]);
    return withProfilesRenamed(context, checked, intent.account, intent.to);
  }),
};
