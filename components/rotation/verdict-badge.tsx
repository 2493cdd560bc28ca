import type { ReactNode } from 'react';
import { Badge } from '@/components/ui/badge';
import type { OldPasswordUse } from '@/lib/changes/rotation/old-password-use';

// No verdict is green, because silence is no proof.
const VERDICTS = {
  used: { tone: 'danger', label: 'Still in use' },
  unknown: { tone: 'warning', label: 'Use unknown' },
  unseen: { tone: 'info', label: 'No recent use seen' },
} as const;

export function VerdictBadge({ use }: { use: OldPasswordUse | undefined }): ReactNode {
  if (!use) return <Badge>Same as the current one</Badge>;
  const { tone, label } = VERDICTS[use.verdict];
  return <Badge tone={tone}>{label}</Badge>;
}
