import type { Metadata } from 'next';
import { consolePage } from '@/app/_server/console-page';
import { AccountList } from '@/components/accounts/account-list';
import { listAccounts } from '@/lib/accounts/inspect-list';
import { accountQuery } from '@/lib/accounts/model';
import { missingAbilities } from '@/lib/mysql/server/abilities';
import { PAGES } from '@/lib/navigation/paths';

export const metadata: Metadata = { title: 'Accounts' };

export default consolePage(PAGES.accounts, async (context, { query }) => (
  <AccountList
    initial={await listAccounts(context.db, accountQuery.parse(query))}
    plugins={context.server.plugins}
    operator={context.operator.name}
    cannot={missingAbilities(context)}
  />
));
