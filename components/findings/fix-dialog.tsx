'use client';

import type { ReactNode } from 'react';
import { ChangeDialog } from '@/components/change/change-form';
import { count, listed } from '@/lib/base/util/words';
import { canFixTogether, fixTogether, labelOfFixes, sortsOfFix } from '@/lib/reports/findings/one-fix';
import { namesOf, type FindingsDialogProps } from './acceptance';

export function FixDialog({ findings, ...dialog }: FindingsDialogProps): ReactNode {
  const fixable = findings.filter(canFixTogether);
  const others = findings.filter((finding) => !canFixTogether(finding));
  const label = labelOfFixes(fixable);
  const sorts = sortsOfFix(fixable).map((sort) => `${sort.label} (${sort.total.toLocaleString('en-US')})`);
  return (
    <ChangeDialog
      title={`${label}: ${namesOf(fixable)}`}
      submitLabel={label}
      destructive={fixable.some(({ fix }) => fix?.destructive)}
      intent={fixTogether(fixable)}
      {...dialog}
    >
      {(sorts.length > 1 || others.length > 0) && (
        <p className="text-muted wrap-anywhere">
          {sorts.length > 1 && `Each gets its own fix: ${listed(sorts, 5)}. `}
          {others.length > 0 &&
            `${count(others.length, 'selected finding has', 'selected findings have')} no fix that can join this plan: ${namesOf(others)}.`}
        </p>
      )}
      {label === 'Switch plugins' && (
        <p className="text-muted">
          Each account gets a password of its own. The worklist gives a user one password for all their hosts, and
          offers the passwords as CSV.
        </p>
      )}
    </ChangeDialog>
  );
}
