'use client';

import type { ReactNode } from 'react';
import { Button } from './button';

export function SelectionBar({
  selected,
  note,
  onClear,
  children,
}: {
  selected: number;
  note?: string;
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
      {note && <span className="mr-2 text-muted">{note}</span>}
      {children}
      <Button variant="quiet" onClick={onClear}>
        Clear
      </Button>
    </div>
  );
}
