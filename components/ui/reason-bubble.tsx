'use client';

import * as Tooltip from '@radix-ui/react-tooltip';
import type { ReactNode } from 'react';
import { createPortal } from 'react-dom';

export function ReasonBubble({
  control,
  reason,
  onClose,
}: {
  control: HTMLElement;
  reason: string;
  onClose(): void;
}): ReactNode {
  const { top, left, width, height } = control.getBoundingClientRect();
  return createPortal(
    <Tooltip.Provider>
      <Tooltip.Root open onOpenChange={(isOpen) => isOpen || onClose()}>
        {/* This span stands in for the control, which would lose the focus if it were wrapped now. */}
        <Tooltip.Trigger asChild>
          <span className="pointer-events-none fixed" style={{ top, left, width, height }} />
        </Tooltip.Trigger>
        <Tooltip.Content
          sideOffset={6}
          collisionPadding={8}
          className="z-60 max-w-72 rounded-md bg-ink px-2.5 py-1.5 text-xs text-panel shadow-lg"
        >
          {reason}
        </Tooltip.Content>
      </Tooltip.Root>
    </Tooltip.Provider>,
    // A modal dialog or an open menu covers whatever is outside it.
    control.closest('dialog, [popover], main, header') ?? document.body,
  );
}
