import { unlessDenied } from '@/db/failure';
import { nameOnly, sameAccount } from '@/lib/base/mysql/names/account';
import { refusedPlan } from '@/lib/base/plan/plan';
import { inspectLeaver } from '@/lib/changes/people/inspect-leaver';
import { readPasswords } from '@/lib/changes/people/inspect-passwords';
import { giveUser, offboardUser } from '@/lib/changes/people/model';
import { missingRolePlan, planExistingAccount, planNewAccount } from '@/lib/changes/people/plan-give';
import { planOffboarding } from '@/lib/changes/people/plan-offboard';
import { inspectAccounts } from '@/lib/identity/accounts/inspect';
import { readRenamedConnections } from '@/lib/state/history/inspect-renames';
import { planDropping } from './accounts';
import { withGrantsKeptInEffect } from './catalog';
import { defineChange } from './change';
import { withLeftoverProblems } from './leftovers';
import { roleChanges } from './roles';

const UNREADABLE = 'Finding all of a user’s accounts needs a privilege that you lack: SELECT on mysql.*.';

export const peopleChanges = {
  'user.offboard': defineChange(offboardUser, async (context, intent) => {
    const leaver = await inspectLeaver(context, intent.user, await readRenamedConnections(context, context.history));
    if (!leaver) return refusedPlan(UNREADABLE);
    const dropped = intent.drop ? leaver.accounts.map(nameOnly) : [];
    const dropping = dropped.length > 0 ? await planDropping(context, dropped) : undefined;
    return planOffboarding(intent, context, leaver, dropping);
  }),
  'user.give': defineChange(giveUser, async (context, intent) => {
    const member = nameOnly(intent);
    const accounts = await unlessDenied(readPasswords(context.db, intent.user));
    if (!accounts) return refusedPlan(UNREADABLE);
    const known = await inspectAccounts(context.db, [member, ...intent.roles]);
    const refused = missingRolePlan(intent, known);
    if (refused) return refused;
    const existing = accounts.find((account) => sameAccount(account, member));
    if (!existing) {
      const plan = await withLeftoverProblems(context, planNewAccount(intent, context, known));
      return withGrantsKeptInEffect(context, plan);
    }
    const assignments = intent.roles.map((role) => ({ member, role, granted: true, active: true }));
    return planExistingAccount(intent, existing, await roleChanges['role.assign'].plan(context, { assignments }));
  }),
};
