'use client';

import * as Tooltip from '@radix-ui/react-tooltip';
import { useState, type ReactElement, type ReactNode, type SyntheticEvent } from 'react';

/** Says why the control inside cannot be used, on hover, on focus and on a tap. Without a reason it does nothing. */
export function ReasonTooltip({ reason, children }: { reason: string | undefined; children: ReactElement }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  const [trigger, setTrigger] = useState<HTMLElement | null>(null);
  const showInsteadOfActing = (event: SyntheticEvent): void => {
    if (!reason) return;
    event.preventDefault();
    setOpen(true);
  };
  return (
    <Tooltip.Provider delayDuration={200}>
      <Tooltip.Root open={isOpen && !!reason} onOpenChange={(open) => setOpen(open && !!reason)}>
        <Tooltip.Trigger asChild ref={setTrigger} aria-description={reason} onClick={showInsteadOfActing}>
          {children}
        </Tooltip.Trigger>
        {/* A modal dialog covers whatever is outside it. */}
        <Tooltip.Portal container={trigger?.closest('dialog, main, header')}>
          <Tooltip.Content
            sideOffset={6}
            collisionPadding={8}
            className="z-60 max-w-72 rounded-md bg-ink px-2.5 py-1.5 text-xs text-panel shadow-lg"
          >
            {reason}
          </Tooltip.Content>
        </Tooltip.Portal>
      </Tooltip.Root>
    </Tooltip.Provider>
  );
}
