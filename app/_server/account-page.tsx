import type { ReactNode } from 'react';
import { AccountHeader } from '@/components/accounts/account-header';
import { SettingsTab } from '@/components/accounts/settings-tab';
import { MembershipEditor } from '@/components/roles/membership-editor';
import { ButtonLink } from '@/components/ui/button';
import { EmptyState } from '@/components/ui/empty-state';
import { Tabs } from '@/components/ui/tabs';
import { unlessDenied } from '@/db/failure';
import { reachProblems } from '@/lib/accounts/guards';
import { inspectAccounts } from '@/lib/accounts/inspect';
import { accountKey, accountLabel, type AccountName, sameAccount } from '@/lib/accounts/name';
import type { Account } from '@/lib/accounts/settings';
import { readRoleGraph } from '@/lib/roles/inspect';
import { membershipRows } from '@/lib/roles/rows';
import { accountFromSegment, accountPath } from '@/lib/routes/paths';
import { refusals } from '@/lib/server/abilities';
import type { Context } from '@/lib/server/inspect';
import type { PageInput } from './console-page';

interface Subject {
  name: AccountName;
  /** Undefined when the operator may not read mysql.user. */
  account: Account | undefined;
  outOfReach: string | undefined;
}

const unreadable = (what: string): ReactNode => (
  <EmptyState title={`You cannot see this account’s ${what}`}>
    That needs SELECT on mysql.*. The actions above may still work.
  </EmptyState>
);

const TABS: Record<string, { label: string; render(context: Context, subject: Subject): Promise<ReactNode> }> = {
  settings: {
    label: 'Settings',
    render: async (context, { account, outOfReach }) =>
      account ? (
        <SettingsTab
          account={account}
          server={context.server}
          readOnly={outOfReach ?? refusals(context).alterAccounts}
        />
      ) : (
        unreadable('settings')
      ),
  },
  roles: {
    label: 'Roles',
    async render({ db, server }, { name }) {
      const graph = await unlessDenied(readRoleGraph(db, [name]));
      return (
        <MembershipEditor
          subject={name}
          side="roles"
          rows={graph && membershipRows(graph, server, name, 'roles')}
          server={server}
        />
      );
    },
  },
};

export async function accountPage(context: Context, { segment, query }: PageInput): Promise<ReactNode> {
  const name = accountFromSegment(segment);
  const known = await inspectAccounts(context.db, [name]);
  const account = known?.get(accountKey(name));
  if (known && !account) {
    return (
      <EmptyState
        title={`There is no account ${accountLabel(name)}`}
        action={<ButtonLink href="/accounts">All accounts</ButtonLink>}
      >
        It may have been renamed or dropped.
      </EmptyState>
    );
  }
  const subject = { name, account, outOfReach: reachProblems(context, [name], known)[0]?.message };
  const current = Object.keys(TABS).find((tab) => tab === query.tab) ?? 'settings';
  const tabs = Object.entries(TABS).map(([tab, { label }]) => ({
    label,
    href: accountPath(name, tab === 'settings' ? undefined : tab),
    current: tab === current,
  }));
  return (
    <div key={accountKey(name)}>
      <AccountHeader
        {...subject}
        own={sameAccount(name, context.operator.name)}
        server={context.server}
        cannot={refusals(context)}
      />
      <Tabs label="Account" tabs={tabs} />
      <div key={current}>{await TABS[current]!.render(context, subject)}</div>
    </div>
  );
}
