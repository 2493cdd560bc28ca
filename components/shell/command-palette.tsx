'use client';

import { Command } from 'cmdk';
import { useRouter } from 'next/navigation';
import { type ReactNode, useState } from 'react';
import { mayLeave } from '@/components/change/use-leave-guard';
import { useDebounced } from '@/components/services/use-debounced';
import { useRead } from '@/components/services/use-read';
import { Dialog } from '@/components/ui/dialog';
import { type Destination, PLACES } from '@/lib/routes/destinations';
import { withParameters } from '@/lib/routes/paths';

export function CommandPalette({ onClose }: { onClose(): void }): ReactNode {
  const router = useRouter();
  const [text, setText] = useState('');
  const [chosen, setChosen] = useState('');
  const search = text.trim();
  const asked = useDebounced(search);
  const found = useRead<Destination[]>(asked ? withParameters('/api/search', { q: asked }) : undefined);
  const words = search.toLowerCase().split(/\s+/);
  // Names match anywhere. Pages and actions match at the start of a word, so that "sho" does not find "snapshot".
  const matching =
    (before: string) =>
    ({ label, keywords = '' }: Destination): boolean =>
      words.every((word) => ` ${label} ${keywords}`.toLowerCase().includes(before + word));
  // Results of an earlier search stay only while they still match, so that Enter never opens the wrong thing.
  const results = [...PLACES.filter(matching(' ')), ...(search ? (found.data ?? []) : []).filter(matching(''))];
  const keyOf = ({ label, href }: Destination): string => `${href} ${encodeURIComponent(label)}`;
  const current = results.map(keyOf).find((key) => key === chosen) ?? results.map(keyOf)[0];
  const go = (href: string): void => {
    if (!mayLeave()) return;
    onClose();
    router.push(href);
  };
  return (
    <Dialog title="Go to" onClose={onClose}>
      <Command
        label="Find an account, role, profile or action"
        shouldFilter={false}
        loop
        value={current ?? ''}
        onValueChange={setChosen}
      >
        <Command.Input
          className="control"
          placeholder="An account, role, profile or action"
          maxLength={300}
          value={text}
          onValueChange={setText}
        />
        <Command.List label="Results" className="mt-2 h-80 overflow-y-auto">
          {results.map((result) => (
            <Command.Item
              key={keyOf(result)}
              value={keyOf(result)}
              className="flex cursor-pointer items-center justify-between gap-4 rounded-md px-2.5 py-1.5 aria-selected:bg-accent-soft"
              onSelect={() => go(result.href)}
            >
              <span className="truncate">{result.label}</span>
              <span className="text-xs text-muted">{result.kind}</span>
            </Command.Item>
          ))}
        </Command.List>
        <p role="status" className="mt-2 border-t pt-2 text-xs text-muted">
          {found.failure?.message ??
            (found.loading || asked !== search
              ? 'Searching…'
              : results.length === 0
                ? 'Nothing matches.'
                : '↑ ↓ to choose, Enter to open')}
        </p>
      </Command>
    </Dialog>
  );
}
