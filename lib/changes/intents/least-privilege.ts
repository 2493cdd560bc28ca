import { inspectAccounts } from '@/lib/identity/accounts/inspect';
import { oneAccount } from '@/lib/identity/accounts/model';
import { readInventory } from '@/lib/changes/least-privilege/inspect';
import { planLeastPrivilege } from '@/lib/changes/least-privilege/plan';
import { proposeLeastPrivilege } from '@/lib/changes/least-privilege/proposal';
import { defineChange } from './change';

export const leastPrivilegeChanges = {
  'least-privilege': defineChange(oneAccount, async (context, { account }) => {
    const inventory = await readInventory(context, [account]);
    const { catalog } = inventory;
    const proposal = proposeLeastPrivilege(inventory, account);
    return planLeastPrivilege(context, account, proposal, catalog, await inspectAccounts(context.db, [account]));
  }),
};
