import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { consolePage } from '@/app/_server/console-page';
import { AccountList } from '@/components/accounts/account-list';
import { SideBySide } from '@/components/estate/side-by-side';
import { AddressedHandover } from '@/components/handover/addressed-handover';
import { runtime } from '@/lib/entry/console/runtime';
import { accountQuery } from '@/lib/identity/accounts/model';
import { missingAbilities } from '@/lib/base/mysql/server/abilities';
import { PAGES } from '@/lib/navigation/paths';
import { withListedSettings, listWithFacts } from '@/lib/reports/overview/inspect-list';

export const metadata: Metadata = { title: 'Accounts' };

function sideBySide(operator: string): ReactNode {
  const servers = runtime().config.servers.map(({ name, colour }) => ({ name, colour }));
  return servers.length > 1 && <SideBySide servers={servers} operator={operator} />;
}

export default consolePage(PAGES.accounts, async (context, { query }) => (
  <>
    <AccountList
      initial={withListedSettings(await listWithFacts(context, runtime().history, accountQuery.parse(query)))}
      plugins={context.server.plugins}
      defaultPlugin={context.server.defaultPlugin}
      operator={context.operator.name}
      cannot={missingAbilities(context)}
      allServers={sideBySide(context.operator.name.user)}
    />
    <AddressedHandover />
  </>
));
