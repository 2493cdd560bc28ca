import { inspectAccounts } from '@/lib/identity/accounts/inspect';
import { createApplication } from '@/lib/changes/applications/model';
import { planApplication } from '@/lib/changes/applications/plan';
import { inspectFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import { readDatabases } from '@/lib/identity/grants/inspect-objects';
import { readListener } from '@/lib/changes/applications/inspect';
import { defineChange } from './change';
import { withLeftoverProblems } from './leftovers';

export const applicationChanges = {
  'application.create': defineChange(createApplication, async (context, intent) => {
    const { db } = context;
    const plan = planApplication(intent, context, {
      known: await inspectAccounts(db, [intent.account]),
      databases: await readDatabases(db),
      listener: await readListener(db),
      firewallContext: intent.record ? (await inspectFirewallContext(context)).value : undefined,
    });
    return withLeftoverProblems(context, plan);
  }),
};
