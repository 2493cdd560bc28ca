import type { ReactNode } from 'react';
import { Badge } from '@/components/ui/badge';
import type { Outcome } from '@/lib/base/plan/plan';

export const STATUS_LABELS = {
  applied: 'Applied',
  partial: 'Partly applied',
  failed: 'Failed',
  unknown: 'Outcome unknown',
};
const TONES = { applied: 'good', partial: 'warning', failed: 'danger', unknown: 'warning' } as const;

export function StatusBadge({ status }: Pick<Outcome, 'status'>): ReactNode {
  return <Badge tone={TONES[status]}>{STATUS_LABELS[status]}</Badge>;
}
