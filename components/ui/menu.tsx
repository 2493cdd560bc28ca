'use client';

import { ChevronDown } from 'lucide-react';
import { useId, useRef, type ReactNode } from 'react';
import { buttonClass } from './button';

/** A menu hides the rarer buttons. They stay mounted while it is closed, so that the palette and their dialogs work. */
export function Menu({ label, children }: { label: string; children: ReactNode }): ReactNode {
  const id = useId();
  const opener = useRef<HTMLButtonElement>(null);
  const place = (menu: HTMLElement): void => {
    const { bottom = 0, right = 0 } = opener.current?.getBoundingClientRect() ?? {};
    menu.style.top = `${bottom + scrollY + 4}px`;
    menu.style.left = `${Math.max(8, right + scrollX - 240)}px`;
  };
  return (
    <>
      <button ref={opener} type="button" popoverTarget={id} className={buttonClass({})}>
        {label} <ChevronDown />
      </button>
      <div
        id={id}
        popover="auto"
        role="group"
        aria-label={label}
        className="panel absolute m-0 w-60 overflow-visible border-edge p-1 text-ink shadow-xl [&>a,&>button]:w-full [&>a,&>button]:justify-start [&>a,&>button]:border-0"
        onBeforeToggle={({ currentTarget }) => place(currentTarget)}
        onClick={({ currentTarget, target }) => {
          const isChoice = currentTarget.contains(target as Node) && !(target as Element).closest('[aria-disabled]');
          if (isChoice) currentTarget.hidePopover();
        }}
      >
        {children}
      </div>
    </>
  );
}
