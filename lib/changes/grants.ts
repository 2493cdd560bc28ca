import { afterGranting } from '@/lib/access/forecast';
import { inspectAccounts } from '@/lib/accounts/inspect';
import { inspectExistence, readDatabases } from '@/lib/grants/inspect-objects';
import { changeGrants } from '@/lib/grants/model';
import { editedGrants, planChangeGrants } from '@/lib/grants/plan';
import { defineChange } from './change';
import { inspectCatalog, withImpact } from './impact';

export const grantChanges = {
  'grant.change': defineChange(changeGrants, async (context, intent) => {
    const { db, server } = context;
    const { account } = intent;
    const catalog = await inspectCatalog(context, [account]);
    const held = catalog && [...catalog.grantsOf(account)];
    const plan = planChangeGrants(intent, context, {
      held,
      known: await inspectAccounts(db, [account]),
      databases: await readDatabases(db),
      exists: await inspectExistence(context, [...intent.add, ...(held ?? [])]),
    });
    return withImpact(context, plan, catalog, (before) =>
      afterGranting(before, account, editedGrants(before.grantsOf(account), intent, server)),
    );
  }),
};
