'use client';

import { useState, type ReactNode } from 'react';
import { PickAccountDialog } from '@/components/names/pick-account-dialog';
import type { AccountName } from '@/lib/base/mysql/names/account';
import { HandOverDialog } from './hand-over-dialog';

/** Asks whose objects to hand over, and then opens the handover. */
export function PickDefinerDialog({ onClose }: { onClose(): void }): ReactNode {
  const [definer, setDefiner] = useState<AccountName>();
  if (definer) return <HandOverDialog definer={definer} onClose={onClose} />;
  return (
    <PickAccountDialog title="Hand over an account’s objects" onPick={setDefiner} onClose={onClose}>
      Pick the account whose views, routines, triggers and events are to get another definer.
    </PickAccountDialog>
  );
}
