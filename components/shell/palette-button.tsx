'use client';

import { Search } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { Button } from '@/components/ui/button';
import { useLater } from '@/components/ui/use-later';

const loadPalette = () => import('./command-palette');

export function PaletteButton(): ReactNode {
  const [open, setOpen] = useState(false);
  const palette = useLater(loadPalette, open);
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
      {open && palette && <palette.CommandPalette onClose={() => setOpen(false)} />}
    </>
  );
}
