'use client';

import { useState, type ReactNode } from 'react';
import { ChangeDialog } from '@/components/change/change-form';
import { NameField } from '@/components/names/account-picker';
import { accountLabel, type AccountName } from '@/lib/base/mysql/names/account';

interface DefinerFieldProps {
  value: AccountName | undefined;
  onChange(value: AccountName | undefined): void;
}

export function DefinerField({ value, onChange }: DefinerFieldProps): ReactNode {
  return (
    <NameField
      label="New definer"
      path="to"
      offers="accounts"
      hint="The objects will run with this account’s privileges. It may be a locked one."
      value={value}
      onChange={onChange}
    />
  );
}

/** The definer stays as it is, and need not exist. */
export function HandOverDialog({ definer, onClose }: { definer: AccountName; onClose(): void }): ReactNode {
  const [to, setTo] = useState<AccountName>();
  return (
    <ChangeDialog
      title={`Hand over the objects of ${accountLabel(definer)}`}
      submitLabel="Hand over"
      doneText="It defines no view, routine, trigger or event that you can see."
      tall={!!to}
      intent={{ kind: 'account.hand-over', accounts: [definer], to }}
      onClose={onClose}
    >
      <DefinerField value={to} onChange={setTo} />
    </ChangeDialog>
  );
}
