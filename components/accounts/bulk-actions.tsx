'use client';

import type { ReactNode } from 'react';
import { ChangeButton, DialogButton } from '@/components/change/change-button';
import { AssignRolesDialog } from '@/components/roles/role-dialogs';
import { ExportButton } from '@/components/transfer/export-form';
import { SelectionBar } from '@/components/ui/selection-bar';
import { accountLabel, type AccountName } from '@/lib/mysql/names/account';
import type { MissingAbilities } from '@/lib/mysql/server/abilities';
import { firstOf } from '@/lib/util/lists';
import { count } from '@/lib/util/words';

interface ActionProps {
  accounts: AccountName[];
  unavailable: string | undefined;
  onApplied?(): void;
}

const VERBS = { lock: 'Lock', unlock: 'Unlock', expire: 'Expire' };

const describe = (accounts: AccountName[]): string =>
  accounts.length === 1 ? accountLabel(firstOf(accounts)) : count(accounts.length, 'account');

export function StateButton({
  action,
  accounts,
  unavailable,
  onApplied,
}: ActionProps & { action: keyof typeof VERBS }): ReactNode {
  const title = `${VERBS[action]} ${action === 'expire' ? 'the password of ' : ''}${describe(accounts)}`;
  return (
    <ChangeButton
      unavailable={unavailable}
      change={{ title, submitLabel: title, intent: { kind: 'account.state', action, accounts }, onApplied }}
    >
      {VERBS[action]}
    </ChangeButton>
  );
}

export function DropButton({ accounts, unavailable, onApplied, goTo }: ActionProps & { goTo?: string }): ReactNode {
  const title = `Drop ${describe(accounts)}`;
  const submitLabel = `${title} and ${accounts.length === 1 ? 'its' : 'their'} privileges`;
  return (
    <ChangeButton
      variant="risky"
      unavailable={unavailable}
      change={{ title, submitLabel, destructive: true, intent: { kind: 'account.drop', accounts }, onApplied, goTo }}
    >
      Drop
    </ChangeButton>
  );
}

interface BulkActionsProps {
  accounts: AccountName[];
  /** How many of them the present page and filters do not show. */
  outOfView: number;
  cannot: MissingAbilities;
  onDone(): void;
}

export function BulkActions({ accounts, outOfView, cannot, onDone }: BulkActionsProps): ReactNode {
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
      {(['lock', 'unlock', 'expire'] as const).map((action) => (
        <StateButton
          key={action}
          action={action}
          accounts={accounts}
          unavailable={cannot.alterAccounts}
          onApplied={onDone}
        />
      ))}
      <ExportButton selection={{ accounts }} />
      <DropButton accounts={accounts} unavailable={cannot.dropAccounts} onApplied={onDone} />
    </SelectionBar>
  );
}
