'use client';

import { useState, type ReactNode } from 'react';
import { Callout } from '@/components/ui/callout';
import { SelectField } from '@/components/ui/fields';
import { listed } from '@/lib/base/util/words';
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
  const caution = (unticked: string[]): ReactNode => {
    const rotated = dialog.servers
      .filter((each) => each.standing.kind === 'direct' && each.accounts?.some((account) => account.hasSecondPassword))
      .map(({ server }) => server);
    const generates = !discards && password === undefined;
    if (!generates || rotated.length === 0 || !rotated.every((server) => unticked.includes(server))) return null;
    return (
      <Callout tone="warning">
        A rotation has begun on {listed(rotated)}, and a generated password will differ from the new one there. To
        finish that rotation, tick {listed(rotated)} too, or type its password.
      </Callout>
    );
  };
  return (
    <BatchDialog
      {...dialog}
      title={`Rotate the password of ${user}`}
      intent={discards ? { kind: 'rotation.discard', user } : { kind: 'rotation.start', user, password }}
      verb={discards ? 'Discard the old password' : 'Rotate the password'}
      destructive={discards}
      caution={caution}
      onGenerated={onGenerated}
    >
      <SelectField label="Step" hint={HINTS[stage]} options={STAGES} value={stage} onChange={setStage} />
      {!discards && fields}
    </BatchDialog>
  );
}
