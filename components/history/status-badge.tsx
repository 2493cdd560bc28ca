import type { ReactNode } from 'react';
import { Badge } from '@/components/ui/badge';
import { appliedLabel } from '@/lib/base/plan/left-out';
import type { HistoryRow } from '@/lib/state/history/entry';

export const STATUS_LABELS = {
  applied: 'Applied',
  partial: 'Partly applied',
  failed: 'Failed',
  unknown: 'Outcome unknown',
};
const TONES = { applied: 'good', partial: 'warning', failed: 'danger', unknown: 'warning' } as const;

export function StatusBadge({
  status,
  leftOut,
  undoneBy,
}: Pick<HistoryRow, 'status' | 'leftOut' | 'undoneBy'>): ReactNode {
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
