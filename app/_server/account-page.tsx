import type { ReactNode } from 'react';
import { AccountHeader } from '@/components/accounts/account-header';
import { LeftoverView } from '@/components/accounts/leftover-view';
import { RoleHeader } from '@/components/roles/role-header';
import { TemporaryList } from '@/components/temporary/temporary-list';
import { ButtonLink } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { EmptyState } from '@/components/ui/empty-state';
import { Tabs } from '@/components/ui/tabs';
import { unlessDenied } from '@/db/failure';
import { BARRED } from '@/lib/identity/accounts/barred';
import { reachProblems } from '@/lib/identity/accounts/guards';
import { inspectAccounts } from '@/lib/identity/accounts/inspect';
import { subjectKey } from '@/lib/state/history/subject';
import { readLeftovers } from '@/lib/identity/leftovers/inspect';
import { accountKey, accountLabel, sameAccount } from '@/lib/base/mysql/names/account';
import { missingAbilities } from '@/lib/base/mysql/server/abilities';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { accountFromSegment, accountPath, PAGES, rolePath, tabsOf, withParameters } from '@/lib/navigation/paths';
import { inspectTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { withFlaws } from '@/lib/identity/temporary/inspect-health';
import { ACCOUNT_TABS } from './account-tabs';
import type { PageInput } from './console-page';

type Labels = Partial<Record<keyof typeof ACCOUNT_TABS, string>>;

/** MySQL has one kind of thing for both, so either can be opened as the other. */
const LABELS: Record<'account' | 'role', Labels> = {
  account: {
    overview: 'Overview',
    settings: 'Settings',
    privileges: 'Privileges',
    roles: 'Roles',
    access: 'Effective access',
    firewall: 'Firewall',
    history: 'History',
  },
  role: {
    overview: 'Overview',
    privileges: 'Privileges',
    members: 'Members',
    roles: 'Contains',
    access: 'Effective access',
    history: 'History',
  },
};

export async function accountPage(
  context: Context,
  { segment, query }: PageInput,
  view: 'account' | 'role',
): Promise<ReactNode> {
  const name = accountFromSegment(segment);
  const { server, operator } = context;
  const known = await inspectAccounts(context.db, [name]);
  const account = known?.get(accountKey(name));
  if (known && !account) {
    const [leftover] = (await unlessDenied(readLeftovers(context.db, [name]))) ?? [];
    if (leftover) return <LeftoverView leftover={leftover} />;
    return (
      <EmptyState
        title={`There is no ${view} ${accountLabel(name)}`}
        action={
          <ButtonLink href={withParameters(PAGES.history, { subject: subjectKey(name) })}>See its history</ButtonLink>
        }
      >
        It may have been renamed or dropped.
      </EmptyState>
    );
  }
  const subject = { name, account, view, outOfReach: reachProblems(context, [name], known)[0]?.message };
  const { tabs, current } = tabsOf(view === 'role' ? rolePath(name) : accountPath(name), LABELS[view], query.tab);
  // A role's members can be anyone.
  const timed = await inspectTemporaryAccess(context.db, view === 'role' ? undefined : [name]);
  const temporary = await withFlaws(
    context,
    timed.filter((access) => [access.account, access.role].some((each) => each && sameAccount(each, name))),
  );
  const header = { ...subject, server, cannot: missingAbilities(context) };
  return (
    <div key={accountKey(name)}>
      {view === 'role' ? (
        <RoleHeader {...header} />
      ) : (
        <AccountHeader {...header} own={sameAccount(name, operator.name)} />
      )}
      {current !== 'overview' && account?.barred && !['role', 'locked', 'expired'].includes(account.barred) && (
        <Callout tone="warning" className="mb-4">
          {BARRED[account.barred].text}
        </Callout>
      )}
      <TemporaryList temporary={temporary} subject={name} />
      <Tabs label={accountLabel(name)} tabs={tabs} />
      <div key={current}>{await ACCOUNT_TABS[current](context, subject, query)}</div>
    </div>
  );
}
