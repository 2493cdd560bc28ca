'use client';

import { useState, type ReactNode } from 'react';
import { ChangeDialog } from '@/components/change/change-form';
import { CheckField } from '@/components/ui/fields';
import { accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { firstOf } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
interface LeavingDialogProps {
  action: 'lock' | 'drop';
  accounts: AccountName[];
  /** This says why the operator cannot end connections, if they cannot. */
  cannotEnd: string | undefined;
  goTo?: string;
  onApplied?(): void;
  onClose(): void;
}

export function describeAccounts(accounts: AccountName[]): string {
  return accounts.length === 1 ? accountLabel(firstOf(accounts)) : count(accounts.length, 'account');
}

export function LeavingDialog({ action, accounts, cannotEnd, ...dialog }: LeavingDialogProps): ReactNode {
  const [everyHost, setEveryHost] = useState(false);
  const [endConnections, setEndConnections] = useState(false);
  const userNames = listed([...new Set(accounts.map(({ user }) => user || "''"))]);
  const title = `${action === 'lock' ? 'Lock' : 'Drop'} ${everyHost ? `${userNames} on every host` : describeAccounts(accounts)}`;
  const options = { accounts, everyHost, endConnections };
  return (
    <ChangeDialog
      {...dialog}
      title={title}
      destructive={action === 'drop'}
      submitLabel={
        action === 'lock' ? title : `${title} and ${accounts.length === 1 && !everyHost ? 'its' : 'their'} privileges`
      }
      intent={action === 'lock' ? { kind: 'account.state', action, ...options } : { kind: 'account.drop', ...options }}
    >
      <div className="space-y-2">
        <CheckField
          label="On every host"
          hint={`Also the other accounts with the user name ${userNames}.`}
          value={everyHost}
          onChange={setEveryHost}
        />
        <CheckField
          label="End their connections too"
          hint={cannotEnd ?? 'Otherwise a connection that is open goes on working.'}
          unavailable={cannotEnd}
          value={endConnections}
          onChange={setEndConnections}
        />
      </div>
    </ChangeDialog>
  );
}
