import type { ReactNode } from 'react';
import { ChangeButton } from '@/components/change/change-button';
import { BarredBadge, NameText } from '@/components/names/account-name';
import { Callout } from '@/components/ui/callout';
import { Card } from '@/components/ui/card';
import { PageHeader } from '@/components/ui/page-header';
import { describeLeftover, effectOf, type Leftover } from '@/lib/identity/leftovers/leftover';
import { accountLabel, nameOnly } from '@/lib/base/mysql/names/account';
import { PAGES } from '@/lib/navigation/paths';

/** This is the page of a name that has rows in the grant tables, but no account. */
export function LeftoverView({ leftover }: { leftover: Leftover }): ReactNode {
  const account = nameOnly(leftover);
  const change = {
    title: `Drop the leftover rows of ${accountLabel(account)}`,
    submitLabel: 'Drop these rows',
    destructive: true,
    intent: { kind: 'leftovers.remove', account } as const,
    goTo: PAGES.findings,
  };
  return (
    <>
      <PageHeader
        title={<NameText name={account} />}
        parent={{ label: 'Accounts', href: PAGES.accounts }}
        badges={<BarredBadge barred="no-account" />}
      >
        <ChangeButton variant="risky" change={change}>
          Drop
        </ChangeButton>
      </PageHeader>
      <Callout tone="warning" className="mb-4">
        There is no such account, but an upgrade or a hand edit has left rows for it in the grant tables.{' '}
        {effectOf(leftover)}
      </Callout>
      <Card title="Leftover rows">
        <ul className="space-y-1 font-mono text-xs">
          {describeLeftover(leftover).map((line) => (
            <li key={line}>{line}</li>
          ))}
        </ul>
      </Card>
    </>
  );
}
