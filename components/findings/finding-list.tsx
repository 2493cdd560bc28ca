'use client';

import { ChevronRight, CircleCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import { RenameDialog } from '@/components/accounts/rename-dialog';
import { ChangeButton, DialogButton } from '@/components/change/change-button';
import { ProfileLink } from '@/components/firewall/marks';
import { AccountLink } from '@/components/names/account-name';
import { Badge } from '@/components/ui/badge';
import { Callout } from '@/components/ui/callout';
import { EmptyState } from '@/components/ui/empty-state';
import { Link } from '@/components/ui/link';
import { FINDING_KINDS, type Finding } from '@/lib/findings/finding';
import type { FindingsReport } from '@/lib/findings/inspect';
import { accountKey } from '@/lib/mysql/names/account';

const SEVERITIES = { high: ['danger', 'High'], medium: ['warning', 'Medium'], low: ['neutral', 'Low'] } as const;
const MOST_SHOWN_AT_FIRST = 5;

function nameOf(subject: Finding['subject']): string {
  if ('part' in subject) return subject.part;
  return 'kind' in subject ? subject.name : accountKey(subject);
}

function SubjectLink({ subject }: Pick<Finding, 'subject'>): ReactNode {
  if ('user' in subject) return <AccountLink name={subject} />;
  if ('kind' in subject) return <ProfileLink profile={subject} />;
  return (
    <Link href={subject.href} className="font-medium hover:text-accent hover:underline">
      {subject.part}
    </Link>
  );
}

function Fix({ subject, fix }: Finding): ReactNode {
  if (!fix) return null;
  const { label, intent, destructive } = fix;
  const title = `${label}: ${nameOf(subject)}`;
  if (intent)
    return (
      <ChangeButton small aria-label={title} change={{ title, submitLabel: label, intent, destructive }}>
        {label}
      </ChangeButton>
    );
  return (
    'user' in subject && (
      <DialogButton small aria-label={title} dialog={(close) => <RenameDialog name={subject} onClose={close} />}>
        {label}
      </DialogButton>
    )
  );
}

function Row(finding: Finding): ReactNode {
  const { subject, reason } = finding;
  return (
    <li className="grid items-start gap-x-4 gap-y-1 border-t px-4 py-2 wrap-anywhere sm:grid-cols-[12rem_1fr_auto]">
      <span>
        <SubjectLink subject={subject} />
      </span>
      <span className="text-muted">{reason}</span>
      <span>
        <Fix {...finding} />
      </span>
    </li>
  );
}

export function FindingList({ groups, unchecked }: FindingsReport): ReactNode {
  return (
    <div className="space-y-3">
      {unchecked.length > 0 && <Callout tone="warning">Not checked: {unchecked.join('; ')}.</Callout>}
      {groups.length === 0 && (
        <div className="panel">
          <EmptyState icon={CircleCheck} title="Nothing found">
            None of the checks found anything.
          </EmptyState>
        </div>
      )}
      {groups.map(({ kind, total, findings }) => {
        const { severity, title } = FINDING_KINDS[kind];
        return (
          <details key={kind} className="panel group" open={severity !== 'low' && total <= MOST_SHOWN_AT_FIRST}>
            <summary className="flex min-h-10 cursor-pointer items-center gap-2 px-4 py-1.5">
              <ChevronRight className="size-3.5 shrink-0 text-muted group-open:rotate-90" />
              <h2 className="font-semibold">{title}</h2>
              <span className="mr-auto text-muted">{total.toLocaleString('en-US')}</span>
              <Badge tone={SEVERITIES[severity][0]}>{SEVERITIES[severity][1]}</Badge>
            </summary>
            <ul>
              {findings.map((finding) => (
                <Row key={nameOf(finding.subject) + finding.reason} {...finding} />
              ))}
              {total > findings.length && (
                <li className="border-t px-4 py-2 text-muted">
                  The next {(total - findings.length).toLocaleString('en-US')} appear as these are fixed.
                </li>
              )}
            </ul>
          </details>
        );
      })}
    </div>
  );
}
