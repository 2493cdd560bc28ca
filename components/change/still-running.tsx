import type { ReactNode } from 'react';
import { Callout } from '@/components/ui/callout';

/** This stands in for a change whose dialog is gone, until its result comes. */
export function StillRunning(): ReactNode {
  return (
    <div
      role="status"
      aria-label="Running change"
      className="panel fixed bottom-4 left-4 z-40 max-w-[calc(100%-2rem)] border-edge p-2 shadow-xl print:hidden"
    >
      <Callout tone="info">Your change is still running, so this page may be out of date.</Callout>
    </div>
  );
}
