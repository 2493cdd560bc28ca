'use client';

import { Search } from 'lucide-react';
import dynamic from 'next/dynamic';
import { type ReactNode, useDeferredValue, useEffect, useState } from 'react';
import { Button } from '@/components/ui/button';
import { LoadFailure } from '@/components/ui/load-failure';

const CommandPalette = dynamic(() =>
  import('./command-palette').then(
    ({ CommandPalette }) => CommandPalette,
    () => LoadFailure,
  ),
);

export function PaletteButton(): ReactNode {
  const [open, setOpen] = useState(false);
  // The value is deferred so that the page stays as it is while the palette's script loads.
  const isLoaded = useDeferredValue(open);
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      if (event.key !== 'k' || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      if (!document.querySelector('dialog[open]')) setOpen(true);
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, []);
  return (
    <>
      <Button
        variant="quiet"
        small
        aria-keyshortcuts="Control+K Meta+K"
        title="Go to anything (Ctrl-K or ⌘K)"
        onClick={() => setOpen(true)}
      >
        <Search />
        <span className="max-xl:sr-only">Go to</span>
        <kbd className="hidden rounded border px-1 font-sans xl:inline">Ctrl K</kbd>
      </Button>
      {open && isLoaded && <CommandPalette onClose={() => setOpen(false)} />}
    </>
  );
}
