'use client';

import { useState, type ReactNode } from 'react';
import { SelectField } from '@/components/ui/fields';
import { BatchDialog, type PersonDialogProps } from './batch-dialog';

const FATES = { lock: 'Lock them', drop: 'Drop them' };
const HINTS = {
  lock: 'On every host. Their privileges stay, and their open connections are ended.',
  drop: 'On every host. Their privileges go too, and their open connections are ended.',
};

export function OffboardDialog({ user, ...dialog }: PersonDialogProps): ReactNode {
  const [fate, setFate] = useState<keyof typeof FATES>('lock');
  const drop = fate === 'drop';
  return (
    <BatchDialog
      {...dialog}
      title={`Offboard ${user}`}
      intent={{ kind: 'user.offboard', user, drop }}
      verb={drop ? `Drop ${user} and their privileges` : `Lock ${user}`}
      destructive
    >
      <SelectField label="Their accounts" hint={HINTS[fate]} options={FATES} value={fate} onChange={setFate} />
    </BatchDialog>
  );
}
