import { inspectAccounts } from '@/lib/identity/accounts/inspect';
import { readAccountConnections } from '@/lib/identity/connections/inspect';
import { endConnection } from '@/lib/identity/connections/model';
import { planEndConnection } from '@/lib/identity/connections/plan';
import { readRenamedConnections } from '@/lib/state/history/inspect-renames';
import { defineChange } from './change';

export const connectionChanges = {
  'connection.end': defineChange(endConnection, async (context, intent) => {
    const renamed = await readRenamedConnections(context, context.history);
    return planEndConnection(
      intent,
      context,
      await inspectAccounts(context.db, [intent.account]),
      await readAccountConnections(context, intent.account, renamed),
    );
  }),
};
