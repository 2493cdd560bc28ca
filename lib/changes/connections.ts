import { inspectAccounts } from '@/lib/accounts/inspect';
import { readConnectionsOf } from '@/lib/connections/inspect';
import { endConnection } from '@/lib/connections/model';
import { planEndConnection } from '@/lib/connections/plan';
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
