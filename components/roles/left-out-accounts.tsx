'use client';

import type { ReactNode } from 'react';
import { AccountLink } from '@/components/names/account-name';
import { Card } from '@/components/ui/card';
import { Table, type Column } from '@/components/ui/table';
import { accountKey } from '@/lib/base/mysql/names/account';
import { count } from '@/lib/base/util/words';
import type { Suggestion } from '@/lib/changes/role-suggestions/suggestion';

const COLUMNS: Column<Suggestion['leftOut'][number]>[] = [
  {
    heading: 'Account',
    className: 'w-1/3 wrap-anywhere',
    cell: ({ account }) => <AccountLink name={account} tab="privileges" />,
  },
  { heading: 'Reason', isLong: true, className: 'wrap-anywhere', cell: ({ reason }) => reason },
];

export function LeftOutAccounts({ leftOut }: Pick<Suggestion, 'leftOut'>): ReactNode {
  if (leftOut.length === 0) return null;
  return (
    <Card flush title={`${count(leftOut.length, 'account')} left out`}>
      <Table
        label="Left out"
        rows={leftOut}
        columns={COLUMNS}
        keyOf={({ account }) => accountKey(account)}
        empty={null}
      />
    </Card>
  );
}
