import type { Metadata } from 'next';
import { consolePage } from '@/app/_server/console-page';
import { AccountList } from '@/components/accounts/account-list';
import { listAccounts } from '@/lib/accounts/inspect-list';
import { accountQuery } from '@/lib/accounts/model';
import { missingAbilities } from '@/lib/mysql/server/abilities';

export const metadata: Metadata = { title: 'Accounts' };

export default consolePage('/accounts', async (context, { query }) => (
  <AccountList
    initial={await listAccounts(context.db, accountQuery.parse(query))}
    plugins={context.server.plugins}
    operator={context.operator.name}
    cannot={missingAbilities(context)}
  />
));
