'use client';

import type { ReactNode } from 'react';
import { FailureState } from '@/components/ui/failure-state';

export default function ErrorPage(): ReactNode {
  return (
    <main className="py-24">
      <FailureState
        failure={{ kind: 'server', message: 'The page could not be shown. Is the console still running?' }}
      />
    </main>
  );
}
