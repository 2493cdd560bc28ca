'use client';

import type { ReactNode } from 'react';
import { Button } from './button';

export function SelectionBar({
  selected,
  onClear,
  children,
}: {
  selected: number;
  onClear(): void;
  children: ReactNode;
}): ReactNode {
  return (
    <div
      role="toolbar"
      aria-label="Selection"
      className="panel sticky bottom-4 z-50 mx-auto mt-3 flex w-fit flex-wrap items-center gap-2 border-edge py-2 pr-2 pl-4 shadow-xl"
    >
      <b className="mr-2 font-semibold">{selected.toLocaleString('en-US')} selected</b>
      {children}
      <Button variant="quiet" onClick={onClear}>
        Clear
      </Button>
    </div>
  );
}
