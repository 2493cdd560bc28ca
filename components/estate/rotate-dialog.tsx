'use client';

import { useState, type ReactNode } from 'react';
import { SelectField } from '@/components/ui/fields';
import { BatchDialog, type PersonDialogProps } from './batch-dialog';
import { useNewPassword } from './use-new-password';

const STAGES = { start: '1. Set a new password', discard: '2. Discard the old password' };
const HINTS = {
  start: 'Every host on every ticked server gets the same one. Both work until you discard the old one.',
  discard: 'Do this once every client has the new one.',
};

export function RotateDialog({ user, ...dialog }: PersonDialogProps): ReactNode {
  const accounts = dialog.servers.flatMap((server) => server.accounts ?? []);
  // An unknown server may have missed the first step.
  const isStarted =
    dialog.servers.every((server) => server.accounts) &&
    accounts.length > 0 &&
    accounts.every((account) => account.hasSecondPassword);
  const [stage, setStage] = useState<keyof typeof STAGES>(isStarted ? 'discard' : 'start');
  const { password, fields, onGenerated } = useNewPassword('Rotate to');
  const discards = stage === 'discard';
  return (
    <BatchDialog
      {...dialog}
      title={`Rotate the password of ${user}`}
      intent={discards ? { kind: 'rotation.discard', user } : { kind: 'rotation.start', user, password }}
      verb={discards ? 'Discard the old password' : 'Rotate the password'}
      destructive={discards}
      onGenerated={onGenerated}
    >
      <SelectField label="Step" hint={HINTS[stage]} options={STAGES} value={stage} onChange={setStage} />
      {!discards && fields}
    </BatchDialog>
  );
}
