'use client';

import { useMemo, useState, type ReactNode } from 'react';
import { DialogButton } from '@/components/change/change-button';
import { ChangeDialog } from '@/components/change/change-form';
import { Card } from '@/components/ui/card';
import { TextField } from '@/components/ui/fields';
import { accountLabel, type AccountName } from '@/lib/base/mysql/names/account';

function NarrowDialog({ account, onClose }: { account: AccountName; onClose(): void }): ReactNode {
  const [kept, setKept] = useState('');
  const intent = useMemo(() => {
    const keep = kept.split(',').flatMap((name) => name.trim() || []);
    return { kind: 'least-privilege', account, keep } as const;
  }, [account, kept]);
  return (
    <ChangeDialog
      title={`Least privilege for ${accountLabel(account)}`}
      submitLabel="Narrow its grants"
      {...{ intent, onClose }}
    >
      <TextField
        label="Also keep"
        path="keep"
        hint="Optional. The account keeps all that it has on these, such as shop.brands, archive.*"
        value={kept}
        onChange={setKept}
      />
    </ChangeDialog>
  );
}

export function LeastPrivilegeCard({ account }: { account: AccountName }): ReactNode {
  const compare = (
    <DialogButton dialog={(close) => <NarrowDialog account={account} onClose={close} />}>Compare</DialogButton>
  );
  return (
    <Card className="mt-5" title="Least privilege" actions={compare}>
      <p className="text-muted">
        Sets what this account is granted beside what its rules use, and proposes narrower grants.
      </p>
    </Card>
  );
}
