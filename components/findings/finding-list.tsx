'use client';

import clsx from 'clsx';
import { ChevronRight, CircleCheck } from 'lucide-react';
import { useQueryState } from 'nuqs';
import { useEffect, useRef, useState, type ReactNode } from 'react';
import { Callout } from '@/components/ui/callout';
import { EmptyState } from '@/components/ui/empty-state';
import { groupBy } from '@/lib/base/util/lists';
import { FINDING_KINDS } from '@/lib/reports/findings/finding';
import type { FindingsReport } from '@/lib/reports/findings/inspect';
import { FEW, FindingGroup } from './finding-group';
import { SeverityBadge } from './fix-button';

function Group({
  title,
  total,
  badge,
  isOpen,
  isWanted,
  children,
}: {
  title: string;
  total: number;
  badge?: ReactNode;
  isOpen: boolean;
  isWanted?: boolean;
  children: ReactNode;
}): ReactNode {
  // A group stays as the operator left it when a fix changes its size.
  const [startsOpen] = useState(isOpen);
  const details = useRef<HTMLDetailsElement>(null);
  useEffect(() => {
    if (!isWanted || !details.current) return;
    details.current.open = true;
    details.current.querySelector('summary')?.focus({ preventScroll: true });
    details.current.scrollIntoView();
  }, [isWanted]);
  return (
    <details
      ref={details}
      aria-label={title}
      className={clsx('panel group scroll-mt-4', isWanted && 'border-accent')}
      open={startsOpen}
    >
      <summary className="flex min-h-10 cursor-pointer items-center gap-2 px-4 py-1.5">
        <ChevronRight className="size-3.5 shrink-0 text-muted group-open:rotate-90" />
        <h2 className="font-semibold">{title}</h2>
        <span className="mr-auto text-muted">{total.toLocaleString('en-US')}</span>
        {badge}
      </summary>
      {children}
    </details>
  );
}

export function FindingList({ groups, accepted, unchecked }: FindingsReport): ReactNode {
  // A link can name the kind that it is about.
  const [wanted] = useQueryState('show');
  const absent = Object.entries(FINDING_KINDS).find(
    ([key]) => key === wanted && groups.every(({ kind }) => kind !== key),
  )?.[1];
  return (
    <div className="space-y-3">
      {unchecked.length > 0 && <Callout tone="warning">Not checked: {unchecked.join('; ')}.</Callout>}
      {absent && groups.length > 0 && <Callout tone="neutral">Nothing is open under “{absent.title}”.</Callout>}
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
          isOpen={FINDING_KINDS[kind].severity !== 'low' && total <= FEW}
          isWanted={kind === wanted}
        >
          <FindingGroup {...{ kind, total, findings }} />
        </Group>
      ))}
      {accepted.length > 0 && (
        <Group title="Accepted" total={accepted.length} isOpen={false}>
          {[...groupBy(accepted, ({ kind }) => kind)].map(([key, findings]) => (
            <div key={key}>
              <h3 className="border-t px-4 py-2 font-medium">{FINDING_KINDS[findings[0].kind].title}</h3>
              <FindingGroup areAccepted kind={findings[0].kind} total={findings.length} findings={findings} />
            </div>
          ))}
        </Group>
      )}
    </div>
  );
}
