'use client';

import type { ReactNode } from 'react';
import { AccountPicker } from '@/components/names/account-picker';
import { Dialog } from '@/components/ui/dialog';
import type { AccountName } from '@/lib/base/mysql/names/account';

interface PickAccountDialogProps {
  title: string;
  onPick(account: AccountName): void;
  onClose(): void;
  children: ReactNode;
}

/** Starts a job that is about one account, for someone who is not on that account's page. */
export function PickAccountDialog({ title, onPick, onClose, children }: PickAccountDialogProps): ReactNode {
  return (
    <Dialog narrow title={title} onClose={onClose}>
      <p className="mb-3 text-muted">{children}</p>
      {/* The list of matches needs room to open in. */}
      <div className="h-66">
        <AccountPicker label="Account" offers="accounts" onPick={onPick} />
      </div>
    </Dialog>
  );
}
