'use client';

import type { ReactNode } from 'react';
import { ChangeButton } from '@/components/change/change-button';
import type { Counters } from '@/lib/firewall/profiles/inspect-firewall';
import type { FirewallStatus } from '@/lib/firewall/protection/inspect-overview';
import { ActivityChart, RangeSelect, SampleBadge, useActivity, type Series } from './activity-chart';
import { CounterChart } from './counter-chart';

const FLUSH = {
  title: 'Flush the counters',
  submitLabel: 'Set the counters to zero',
  intent: { kind: 'firewall.flush' },
} as const;
const SERIES: Series[] = [
  { label: 'Granted', colour: 'bg-good', valueOf: ({ granted }) => granted },
  { label: 'Suspicious', colour: 'bg-warn', valueOf: ({ unmatched }) => unmatched },
  { label: 'Blocked', colour: 'bg-danger', valueOf: ({ blocked }) => blocked },
  { label: 'New rules', colour: 'bg-accent', valueOf: ({ newRules }) => newRules },
];

interface FirewallActivityProps {
  status: FirewallStatus;
  readOnly?: string;
  isSample: boolean;
}

function StoredActivity({ status: { counters }, readOnly, isSample }: FirewallActivityProps): ReactNode {
  const { data: activity } = useActivity();
  const figure = (name: keyof Counters): string => counters[name].toLocaleString('en-US');
  return (
    <div className="space-y-2">
      <div className="flex flex-wrap items-center gap-2 text-xs text-muted">
        <span>
          Since the counters were last flushed: {figure('granted')} granted, {figure('suspicious')} suspicious and{' '}
          {figure('denied')} blocked.
        </span>
        <ChangeButton small unavailable={readOnly} change={FLUSH}>
          Flush counters
        </ChangeButton>
        <span className="ml-auto">{isSample && <SampleBadge />}</span>
        <RangeSelect activity={activity} />
      </div>
      <div className="grid grid-cols-2 gap-3 lg:grid-cols-4">
        {SERIES.map((series) => (
          <ActivityChart key={series.label} {...{ activity, series }} />
        ))}
      </div>
    </div>
  );
}

export function FirewallActivity(props: FirewallActivityProps): ReactNode {
  const { status, readOnly } = props;
  if (status.firewall.backend.hasEvidence) return <StoredActivity {...props} />;
  return (
    <div className="space-y-2">
      <div className="flex items-center justify-between gap-3 text-xs text-muted">
        Totals since the last flush. This firewall stores no history, so the lines show the last two minutes, as far as
        this page was open.
        <ChangeButton small unavailable={readOnly} change={FLUSH}>
          Flush counters
        </ChangeButton>
      </div>
      <CounterChart status={status} />
    </div>
  );
}
