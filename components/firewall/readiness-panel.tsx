'use client';

import clsx from 'clsx';
import type { ReactNode } from 'react';
import { assessReadiness } from '@/lib/firewall/profiles/readiness';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import { ActivityChart, RangeSelect, SampleBadge, useActivity, type Series } from './activity-chart';

const SERIES: Series[] = [
  { label: 'New rules', colour: 'bg-accent', valueOf: ({ newRules }) => newRules },
  { label: 'Matched no rule', colour: 'bg-warn', valueOf: ({ unmatched, blocked }) => unmatched + blocked },
  { label: 'Statements', colour: 'bg-good', valueOf: ({ granted, blocked }) => granted + blocked },
];

/** The panel says how far DETECTING has put the allowlist to the test. */
export function ReadinessPanel({ profile, isSample }: { profile: ProfileRef; isSample: boolean }): ReactNode {
  const { data: activity, failure } = useActivity(profile);
  const assessment = activity?.readiness && assessReadiness(activity.readiness);
  return (
    <section aria-label="Readiness" className="mb-4 space-y-2">
      <div className="flex flex-wrap items-center gap-2">
        <p className={clsx('mr-auto min-w-0 flex-1 basis-80', failure && 'text-danger')}>
          {failure
            ? `The charts may be out of date. ${failure.message}`
            : assessment && (
                <>
                  <b className="font-semibold">{assessment.verdict}</b>{' '}
                  <span className="text-muted">{assessment.grounds}</span>
                </>
              )}
        </p>
        {isSample && <SampleBadge />}
        <RangeSelect activity={activity} />
      </div>
      <div className="grid gap-3 sm:grid-cols-3">
        {SERIES.map((series) => (
          <ActivityChart key={series.label} {...{ activity, series }} />
        ))}
      </div>
    </section>
  );
}
