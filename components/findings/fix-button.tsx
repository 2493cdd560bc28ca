'use client';

import type { ReactNode } from 'react';
import { RenameDialog } from '@/components/accounts/rename-dialog';
import { ChangeButton, DialogButton } from '@/components/change/change-button';
import { Badge } from '@/components/ui/badge';
import { ButtonLink } from '@/components/ui/button';
import { FINDING_KINDS, subjectName, type Finding, type FindingKind } from '@/lib/reports/findings/finding';
const LOOKS = { high: ['danger', 'High'], medium: ['warning', 'Medium'], low: ['neutral', 'Low'] } as const;

export function SeverityBadge({ kind }: { kind: FindingKind }): ReactNode {
  const [tone, label] = LOOKS[FINDING_KINDS[kind].severity];
  return <Badge tone={tone}>{label}</Badge>;
}

export function nameOf(subject: Finding['subject']): string {
  return 'kind' in subject ? subject.name : subjectName(subject);
}

/** A fix that can be applied here may also have a page, which offers more ways. */
export function JobLink({ fix }: Pick<Finding, 'fix'>): ReactNode {
  if (!fix?.href || (fix.intent && !fix.linkLabel)) return null;
  return (
    <ButtonLink small href={fix.href}>
      {fix.linkLabel ?? fix.label}
    </ButtonLink>
  );
}

export function FixButton({ subject, fix }: Pick<Finding, 'subject' | 'fix'>): ReactNode {
  if (!fix) return null;
  const { label, intent, href, destructive } = fix;
  const title = `${label}: ${nameOf(subject)}`;
  if (intent)
    return (
      <ChangeButton small aria-label={title} change={{ title, submitLabel: label, intent, destructive }}>
        {label}
      </ChangeButton>
    );
  if (href) return <JobLink fix={fix} />;
  return (
    'user' in subject && (
      <DialogButton small aria-label={title} dialog={(close) => <RenameDialog name={subject} onClose={close} />}>
        {label}
      </DialogButton>
    )
  );
}
