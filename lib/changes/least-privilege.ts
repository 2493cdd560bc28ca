import { inspectAccounts } from '@/lib/accounts/inspect';
import { oneAccount } from '@/lib/accounts/model';
import { readInventory } from '@/lib/least-privilege/inspect';
import { planLeastPrivilege } from '@/lib/least-privilege/plan';
import { proposeLeastPrivilege } from '@/lib/least-privilege/proposal';
import { accountKey } from '@/lib/mysql/names/account';
import { withAssignments } from '@/lib/roles/membership-steps';
import { defineChange } from './change';
import { withImpact } from './impact';

export const leastPrivilegeChanges = {
  'least-privilege': defineChange(oneAccount, async (context, { account }) => {
    const inventory = await readInventory(context, [account]);
    const { catalog } = inventory;
    const proposal = proposeLeastPrivilege(inventory, account);
    const graph = withAssignments(
      catalog.data.graph,
      proposal.revokedRoles.map((role) => ({ member: account, role, granted: false })),
      context.server.mandatoryRoles,
    );
    const plan = planLeastPrivilege(context, account, proposal, {
      known: await inspectAccounts(context.db, [account]),
      direct: catalog.grantsOf(account),
      graphs: [catalog.data.graph, graph],
    });
    return withImpact(context, plan, catalog, (before) =>
      before.with({ graph, grants: new Map(before.data.grants).set(accountKey(account), proposal.grants) }),
    );
  }),
};
