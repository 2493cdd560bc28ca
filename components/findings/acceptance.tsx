'use client';

import { useState, type ReactNode } from 'react';
import { ChangeButton, DialogButton } from '@/components/change/change-button';
import { ChangeDialog } from '@/components/change/change-form';
import { TextField } from '@/components/ui/fields';
import { NEVER_ACCEPTED } from '@/lib/changes/acceptance/never-accepted';
import { FINDING_KINDS, subjectName, type Finding } from '@/lib/reports/findings/finding';
import { nameOf } from './fix-button';

const refOf = ({ kind, subject }: Finding) => ({ finding: kind, subject: subjectName(subject) });

function AcceptDialog({ finding, onClose }: { finding: Finding; onClose(): void }): ReactNode {
  const [reason, setReason] = useState('');
  return (
    <ChangeDialog
      title={`Accept: ${FINDING_KINDS[finding.kind].title}, for ${nameOf(finding.subject)}`}
      submitLabel="Accept the finding"
      idleText="Give a reason."
      intent={reason ? { kind: 'finding.accept', ...refOf(finding), reason, facts: finding.facts } : undefined}
      onClose={onClose}
    >
      <p className="text-muted">{finding.reason} It reopens if it widens.</p>
      <TextField label="Why it is acceptable" path="reason" value={reason} onChange={setReason} />
    </ChangeDialog>
  );
}

export function AcceptButton({ finding }: { finding: Finding }): ReactNode {
  return (
    <DialogButton
      small
      variant="quiet"
      aria-label={`Accept: ${nameOf(finding.subject)}`}
      unavailable={
        finding.kind === NEVER_ACCEPTED
          ? 'Access that does not end cannot be accepted. Repair it, or keep it for good.'
          : undefined
      }
      dialog={(close) => <AcceptDialog finding={finding} onClose={close} />}
    >
      Accept
    </DialogButton>
  );
}

export function ReopenButton({ finding }: { finding: Finding }): ReactNode {
  const title = `Reopen: ${nameOf(finding.subject)}`;
  return (
    <ChangeButton
      small
      aria-label={title}
      change={{ title, submitLabel: 'Reopen the finding', intent: { kind: 'finding.reopen', ...refOf(finding) } }}
    >
      Reopen
    </ChangeButton>
  );
}
