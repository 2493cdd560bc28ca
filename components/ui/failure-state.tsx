'use client';

import { CircleAlert, Lock, Unplug } from 'lucide-react';
import type { ReactNode } from 'react';
import type { FailureReport } from '@/lib/navigation/result';
import { Button } from './button';
import { EmptyState } from './empty-state';

export function FailureState({ failure, retry }: { failure: FailureReport; retry?: () => void }): ReactNode {
  if (failure.kind === 'denied') {
    const need = failure.needsGrantTables ? 'It needs SELECT on mysql.*. ' : '';
    return (
      <EmptyState icon={Lock} title="Your account may not see this">
        {need}MySQL said: {failure.message}
      </EmptyState>
    );
  }
  const unreachable = failure.kind === 'unreachable';
  return (
    <div role="alert">
      <EmptyState
        icon={unreachable ? Unplug : CircleAlert}
        title={unreachable ? 'No connection' : 'This could not be loaded'}
        action={failure.kind !== 'invalid' && <Button onClick={retry ?? (() => location.reload())}>Try again</Button>}
      >
        {failure.message}
      </EmptyState>
    </div>
  );
}
