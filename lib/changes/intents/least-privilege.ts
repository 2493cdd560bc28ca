import { inspectAccounts } from '@/lib/identity/accounts/inspect';
import { oneAccount } from '@/lib/identity/accounts/model';
import { readInventory } from '@/lib/changes/least-privilege/inspect';
import { afterProposal, planLeastPrivilege } from '@/lib/changes/least-privilege/plan';
import { proposeLeastPrivilege } from '@/lib/changes/least-privilege/proposal';
import { defineChange } from './change';
import { withImpact } from './impact';

export const leastPrivilegeChanges = {
  'least-privilege': defineChange(oneAccount, async (context, { account }) => {
    const inventory = await readInventory(context, [account]);
    const { catalog } = inventory;
    const proposal = proposeLeastPrivilege(inventory, account);
    const plan = planLeastPrivilege(context, account, proposal, catalog, await inspectAccounts(context.db, [account]));
    return withImpact(context, plan, catalog, (before) => afterProposal(before, account, proposal));
  }),
};
