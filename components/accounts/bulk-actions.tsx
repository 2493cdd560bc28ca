'use client';

import type { ReactNode } from 'react';
import { ChangeButton, DialogButton } from '@/components/change/change-button';
import { AssignRolesDialog } from '@/components/roles/role-dialogs';
import { ExportButton } from '@/components/transfer/export-form';
import { SelectionBar } from '@/components/ui/selection-bar';
import type { AccountName } from '@/lib/base/mysql/names/account';
import type { MissingAbilities } from '@/lib/base/mysql/server/abilities';
import { describeAccounts, LeavingDialog } from './leaving-dialog';

interface ActionProps {
  accounts: AccountName[];
  unavailable: string | undefined;
  onApplied?(): void;
}

const VERBS = { unlock: 'Unlock', expire: 'Expire the password of' };

export function StateButton({
  action,
  accounts,
  unavailable,
  onApplied,
}: ActionProps & { action: keyof typeof VERBS }): ReactNode {
  const title = `${VERBS[action]} ${describeAccounts(accounts)}`;
  return (
    <ChangeButton
      unavailable={unavailable}
      change={{ title, submitLabel: title, intent: { kind: 'account.state', action, accounts }, onApplied }}
    >
      {action === 'expire' ? 'Expire password' : 'Unlock'}
    </ChangeButton>
  );
}

export function LeavingButton({
  unavailable,
  ...dialog
}: ActionProps & { action: 'lock' | 'drop'; cannotEnd: string | undefined; goTo?: string }): ReactNode {
  const isDrop = dialog.action === 'drop';
  return (
    <DialogButton
      variant={isDrop ? 'risky' : 'plain'}
      unavailable={unavailable}
      dialog={(close) => <LeavingDialog {...dialog} onClose={close} />}
    >
      {isDrop ? 'Drop' : 'Lock'}
    </DialogButton>
  );
}

interface BulkActionsProps {
  accounts: AccountName[];
  /** The present page and filters hide this many of the accounts. */
  outOfView: number;
  cannot: MissingAbilities;
  onDone(): void;
}

export function BulkActions({ accounts, outOfView, cannot, onDone }: BulkActionsProps): ReactNode {
  const leaving = { accounts, cannotEnd: cannot.endConnections, onApplied: onDone };
  return (
    <SelectionBar
      selected={accounts.length}
      note={outOfView > 0 ? `${outOfView} not in view` : undefined}
      onClear={onDone}
    >
      <DialogButton
        unavailable={cannot.assignRoles}
        dialog={(close) => (
          <AssignRolesDialog
            members={accounts}
            cannotActivate={cannot.activateRoles}
            onApplied={onDone}
            onClose={close}
          />
        )}
      >
        Roles
      </DialogButton>
      <LeavingButton action="lock" {...leaving} unavailable={cannot.alterAccounts} />
      {(['unlock', 'expire'] as const).map((action) => (
        <StateButton
          key={action}
          action={action}
          accounts={accounts}
          unavailable={cannot.alterAccounts}
          onApplied={onDone}
        />
      ))}
      <ExportButton selection={{ accounts }} />
      <LeavingButton action="drop" {...leaving} unavailable={cannot.dropAccounts} />
    </SelectionBar>
  );
}
