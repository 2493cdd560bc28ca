import { nameOnly } from '@/lib/base/mysql/names/account';
import { selectValues } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { inspectAccounts } from '@/lib/identity/accounts/inspect';
import { readAccountConnections, readConnectionsOf } from '@/lib/identity/connections/inspect';
import { readNamesakes } from '@/lib/identity/connections/inspect-namesakes';
import { endAllConnections, endConnection } from '@/lib/identity/connections/model';
import { planEndAllConnections, planEndConnection } from '@/lib/identity/connections/plan';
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
  'connection.end-all': defineChange(endAllConnections, async (context, intent) => {
    const { db, history } = context;
    const names = [...intent.accounts, ...(await readNamesakes(db, intent.users)).map(nameOnly)];
    const [ownId] = await selectValues<number>(db, sql`SELECT CONNECTION_ID()`);
    const all = await readConnectionsOf(context, intent.accounts, await readRenamedConnections(context, history));
    const open = all.filter(({ id }) => id !== ownId);
    return planEndAllConnections(intent, context, { names, known: await inspectAccounts(db, names), open });
  }),
};
