'use client';

import { useState, type ReactNode } from 'react';
import { DialogButton } from '@/components/change/change-button';
import { ChangeDialog } from '@/components/change/change-form';
import { TextField } from '@/components/ui/fields';
import { firstOf } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { NEVER_ACCEPTED } from '@/lib/changes/acceptance/never-accepted';
import { FINDING_KINDS, subjectName, type Finding, type FindingKind } from '@/lib/reports/findings/finding';
import { saidOnce } from '@/lib/reports/findings/said-once';
import { nameOf } from './fix-button';

export interface FindingsDialogProps {
  /** There is at least one, and all are of one kind. */
  findings: Finding[];
  onClose(): void;
  onApplied?(): void;
}

function refsOf(findings: Finding[]) {
  const refs = findings.map(({ subject, facts }) => ({ subject: subjectName(subject), facts }));
  return { finding: firstOf(findings).kind, ...firstOf(refs), others: refs.slice(1) };
}

export const namesOf = (findings: Finding[]): string =>
  listed([...new Set(findings.map(({ subject }) => nameOf(subject)))], 2);

const theFindings = ({ length }: Finding[]): string =>
  length === 1 ? 'the finding' : `${length.toLocaleString('en-US')} findings`;

export function whyNotAcceptable(kind: FindingKind): string | undefined {
  return kind === NEVER_ACCEPTED
    ? 'Access that does not end cannot be accepted. Repair it, or keep it for good.'
    : undefined;
}

export function AcceptDialog({ findings, ...dialog }: FindingsDialogProps): ReactNode {
  const [reason, setReason] = useState('');
  const first = firstOf(findings);
  const [section, another] = saidOnce(findings);
  return (
    <ChangeDialog
      title={`Accept: ${FINDING_KINDS[first.kind].title}, for ${namesOf(findings)}`}
      submitLabel={`Accept ${theFindings(findings)}`}
      idleText="Give a reason."
      intent={reason ? { kind: 'finding.accept', ...refsOf(findings), reason } : undefined}
      {...dialog}
    >
      <p className="text-muted">
        {findings.length === 1
          ? `${first.reason} It reopens if it widens.`
          : `${another ? '' : section?.common} Each reopens if it widens.`}
      </p>
      <TextField label="Why it is acceptable" path="reason" value={reason} onChange={setReason} />
    </ChangeDialog>
  );
}

export function ReopenDialog({ findings, ...dialog }: FindingsDialogProps): ReactNode {
  return (
    <ChangeDialog
      title={`Reopen: ${namesOf(findings)}`}
      submitLabel={`Reopen ${theFindings(findings)}`}
      intent={{ kind: 'finding.reopen', ...refsOf(findings) }}
      {...dialog}
    />
  );
}

export function AcceptButton({ finding }: { finding: Finding }): ReactNode {
  return (
    <DialogButton
      small
      variant="quiet"
      aria-label={`Accept: ${nameOf(finding.subject)}`}
      unavailable={whyNotAcceptable(finding.kind)}
      dialog={(close) => <AcceptDialog findings={[finding]} onClose={close} />}
    >
      Accept
    </DialogButton>
  );
}

export function ReopenButton({ finding }: { finding: Finding }): ReactNode {
  return (
    <DialogButton
      small
      aria-label={`Reopen: ${nameOf(finding.subject)}`}
      dialog={(close) => <ReopenDialog findings={[finding]} onClose={close} />}
    >
      Reopen
    </DialogButton>
  );
}
