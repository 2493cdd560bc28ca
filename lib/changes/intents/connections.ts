import { inspectAccounts } from '@/lib/identity/accounts/inspect';
import { readConnectionsOf } from '@/lib/identity/connections/inspect';
import { endConnection } from '@/lib/identity/connections/model';
import { planEndConnection } from '@/lib/identity/connections/plan';
import { defineChange } from './change';

export const connectionChanges = {
  'connection.end': defineChange(endConnection, async (context, intent) => {
    const names = [intent.account];
    return planEndConnection(
      intent,
      context,
      await inspectAccounts(context.db, names),
      await readConnectionsOf(context, names),
    );
  }),
};
