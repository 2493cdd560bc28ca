'use client';

import { ChevronRight, CircleCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import { ProfileLink } from '@/components/firewall/marks';
import { AccountLink } from '@/components/names/account-name';
import { Callout } from '@/components/ui/callout';
import { EmptyState } from '@/components/ui/empty-state';
import { Link } from '@/components/ui/link';
import { describeAcceptance, FINDING_KINDS, subjectName, type Finding } from '@/lib/reports/findings/finding';
import type { FindingsReport } from '@/lib/reports/findings/inspect';
import { AcceptButton, ReopenButton } from './acceptance';
import { FixButton, SeverityBadge } from './fix-button';

const MOST_SHOWN_AT_FIRST = 5;

function SubjectLink({ subject }: Pick<Finding, 'subject'>): ReactNode {
  if ('user' in subject) return <AccountLink name={subject} />;
  if ('kind' in subject) return <ProfileLink profile={subject} />;
  if (!subject.href) return <span className="font-medium">{subject.part}</span>;
  return (
    <Link href={subject.href} className="font-medium hover:text-accent hover:underline">
      {subject.part}
    </Link>
  );
}

function Row({ subject, text, children }: Pick<Finding, 'subject'> & { text: string; children: ReactNode }): ReactNode {
  return (
    <li className="grid items-start gap-x-4 gap-y-1 border-t px-4 py-2 wrap-anywhere sm:grid-cols-[14rem_1fr_auto]">
      <span>
        <SubjectLink subject={subject} />
      </span>
      <span className="text-muted">{text}</span>
      <span className="flex gap-1">{children}</span>
    </li>
  );
}

function Group({
  title,
  total,
  badge,
  isOpen,
  children,
}: {
  title: string;
  total: number;
  badge?: ReactNode;
  isOpen: boolean;
  children: ReactNode;
}): ReactNode {
  return (
    <details className="panel group" open={isOpen}>
      <summary className="flex min-h-10 cursor-pointer items-center gap-2 px-4 py-1.5">
        <ChevronRight className="size-3.5 shrink-0 text-muted group-open:rotate-90" />
        <h2 className="font-semibold">{title}</h2>
        <span className="mr-auto text-muted">{total.toLocaleString('en-US')}</span>
        {badge}
      </summary>
      <ul>{children}</ul>
    </details>
  );
}

const keyOf = ({ kind, subject, reason }: Finding): string => kind + subjectName(subject) + reason;

export function FindingList({ groups, accepted, unchecked }: FindingsReport): ReactNode {
  return (
    <div className="space-y-3">
      {unchecked.length > 0 && <Callout tone="warning">Not checked: {unchecked.join('; ')}.</Callout>}
      {groups.length === 0 && (
        <div className="panel">
          <EmptyState icon={CircleCheck} title="Nothing found">
            None of the checks found anything{accepted.length > 0 && ' that was not accepted'}.
          </EmptyState>
        </div>
      )}
      {groups.map(({ kind, total, findings }) => (
        <Group
          key={kind}
          title={FINDING_KINDS[kind].title}
          total={total}
          badge={<SeverityBadge kind={kind} />}
          isOpen={FINDING_KINDS[kind].severity !== 'low' && total <= MOST_SHOWN_AT_FIRST}
        >
          {findings.map((finding) => (
            <Row key={keyOf(finding)} subject={finding.subject} text={finding.reason}>
              <FixButton {...finding} />
              <AcceptButton finding={finding} />
            </Row>
          ))}
          {total > findings.length && (
            <li className="border-t px-4 py-2 text-muted">
              The next {(total - findings.length).toLocaleString('en-US')} appear as these are fixed. The audit report
              lists them all.
            </li>
          )}
        </Group>
      ))}
      {accepted.length > 0 && (
        <Group title="Accepted" total={accepted.length} isOpen={false}>
          {accepted.map((finding) => (
            <Row
              key={keyOf(finding)}
              subject={finding.subject}
              text={`${finding.reason} ${describeAcceptance(finding.acceptance)}`}
            >
              <ReopenButton finding={finding} />
            </Row>
          ))}
        </Group>
      )}
    </div>
  );
}
