import type { ReactNode } from 'react';
import { Badge } from '@/components/ui/badge';
import { appliedLabel } from '@/lib/base/plan/left-out';
import type { HistoryRow, Outside } from '@/lib/state/history/entry';
import { reviewLabel } from '@/lib/state/history/outside-words';

export const STATUS_LABELS = {
  applied: 'Applied',
  partial: 'Partly applied',
  failed: 'Failed',
  unknown: 'Outcome unknown',
};
const TONES = { applied: 'good', partial: 'warning', failed: 'danger', unknown: 'warning' } as const;

function ReviewBadges({ outside }: { outside: Outside }): ReactNode {
  const { review, widens } = outside;
  return (
    <span className="inline-flex flex-wrap gap-1">
      <Badge tone={review ? 'neutral' : 'warning'}>{reviewLabel(outside)}</Badge>
      {widens && <Badge tone={review ? 'neutral' : 'danger'}>Widens access</Badge>}
    </span>
  );
}

export function StatusBadge({ status, leftOut, undoneBy, outside }: HistoryRow): ReactNode {
  if (outside) return <ReviewBadges outside={outside} />;
  return (
    <span className="inline-flex flex-wrap gap-1">
      {status === 'applied' && leftOut > 0 ? (
        <Badge tone="warning">{appliedLabel(leftOut)}</Badge>
      ) : (
        <Badge tone={TONES[status]}>{STATUS_LABELS[status]}</Badge>
      )}
      {undoneBy && <Badge>Undone</Badge>}
    </span>
  );
}
