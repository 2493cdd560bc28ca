import { History } from 'lucide-react';
import type { ReactNode } from 'react';
import { ChangeButton } from '@/components/change/change-button';
import { EmptyState } from '@/components/ui/empty-state';
import type { NoHistory } from '@/lib/state/history/inspect';

const EXPLANATIONS: Record<NoHistory, [title: string, text: string]> = {
  missing: [
    'History is off',
    'Changes reach only the console’s log. Keep history in a schema on this server, or set PORTCULLIS_STORE_URL to keep it elsewhere.',
  ],
  denied: [
    'You cannot use history',
    'You have no rights on the schema portcullis, so you cannot see whether this server keeps one. Your changes reach only the console’s log. The role portcullis_history lets you add to it.',
  ],
  'write-only': ['You cannot read history', 'Your changes are recorded. Reading them needs SELECT on portcullis.*.'],
};

export function NoHistoryState({ why }: { why: NoHistory }): ReactNode {
  const [title, text] = EXPLANATIONS[why];
  const setUp = (
    <ChangeButton
      variant="primary"
      change={{ title: 'Set up history', submitLabel: 'Create the schema', intent: { kind: 'history.setup' } }}
    >
      Set up history
    </ChangeButton>
  );
  return (
    <div className="panel">
      <EmptyState icon={History} title={title} action={why === 'missing' && setUp}>
        {text}
      </EmptyState>
    </div>
  );
}
