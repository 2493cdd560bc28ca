'use client';

import { useState, type ReactNode } from 'react';
import { ChangeDialog } from '@/components/change/change-form';
import { TextField } from '@/components/ui/fields';
import { accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { accountPath } from '@/lib/navigation/paths';
import { HOST_HINT } from './create-account-form';

export function RenameDialog({ name, onClose }: { name: AccountName; onClose(): void }): ReactNode {
  const [to, setTo] = useState(name);
  return (
    <ChangeDialog
      title={`Rename ${accountLabel(name)}`}
      submitLabel="Rename account"
      idleText="Change the user name or the host."
      intent={to === name ? undefined : { kind: 'account.rename', account: name, to }}
      goTo={accountPath(to)}
      onClose={onClose}
    >
      <div className="grid gap-4 sm:grid-cols-2">
        <TextField label="User name" path="to.user" value={to.user} onChange={(user) => setTo({ ...to, user })} />
        <TextField
          label="Host"
          path="to.host"
          hint={HOST_HINT}
          value={to.host}
          onChange={(host) => setTo({ ...to, host })}
        />
      </div>
    </ChangeDialog>
  );
}
