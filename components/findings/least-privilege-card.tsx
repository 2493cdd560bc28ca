'use client';

import type { ReactNode } from 'react';
import { ChangeButton } from '@/components/change/change-button';
import { Card } from '@/components/ui/card';
import { accountLabel, type AccountName } from '@/lib/base/mysql/names/account';

export function LeastPrivilegeCard({ account }: { account: AccountName }): ReactNode {
  const change = {
    title: `Least privilege for ${accountLabel(account)}`,
    submitLabel: 'Narrow its grants',
    intent: { kind: 'least-privilege', account },
  } as const;
  return (
    <Card className="mt-5" title="Least privilege" actions={<ChangeButton change={change}>Compare</ChangeButton>}>
      <p className="text-muted">
        Sets what this account is granted beside what its rules use, and proposes narrower grants.
      </p>
    </Card>
  );
}
