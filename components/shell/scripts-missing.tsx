'use client';

import type { ReactNode } from 'react';
import { Callout } from '@/components/ui/callout';
import { useHydrated } from '@/components/ui/use-hydrated';

/** If the page's scripts fail to load, none of them can say so. This is shown after a delay, unless they remove it. */
export function ScriptsMissing(): ReactNode {
  if (useHydrated()) return null;
  return (
    <div className="panel pointer-events-none invisible fixed inset-x-4 bottom-4 z-70 mx-auto w-fit animate-overdue border-edge shadow-xl print:hidden">
      <Callout tone="warning">
        This page’s scripts have not loaded, so you cannot select rows or make changes. Reload the page.
      </Callout>
    </div>
  );
}
