'use client';

import { Command } from 'cmdk';
import { useEffect, useEffectEvent, useRef, useState, type ReactNode } from 'react';
import { mayLeave } from '@/components/change/use-leave-guard';
import { useServices } from '@/components/services/services';
import { useDebounced } from '@/components/services/use-debounced';
import { useRead } from '@/components/services/use-read';
import { Dialog } from '@/components/ui/dialog';
import { registeredActions, type PaletteAction } from '@/components/ui/palette-actions';
import { PLACES, type Destination } from '@/lib/navigation/destinations';
import { API, withParameters } from '@/lib/navigation/paths';

type PaletteItem = Destination | (PaletteAction & { kind: 'This page'; keywords?: string });

const actionsOnPage = (): PaletteItem[] => registeredActions().map((action) => ({ ...action, kind: 'This page' }));

const NAMED_KINDS = ['Account', 'Role', 'Profile'];

const keyOf = (entry: PaletteItem): string => encodeURIComponent(`${entry.label} ${'href' in entry ? entry.href : ''}`);

/** Names match anywhere. The rest match at the start of a word, so that "lock" does not find "blocked". */
function matches({ kind, label, keywords = '' }: PaletteItem, search: string): boolean {
  const before = NAMED_KINDS.includes(kind) ? '' : ' ';
  return search.split(/\s+/).every((word) =>
    ` ${label} ${keywords}`
      .replaceAll('“', '')
      .toLowerCase()
      .includes(before + word),
  );
}

/** An account, role or profile of exactly that name comes before everything that only holds the word. */
function hasName({ kind, label }: PaletteItem, search: string): boolean {
  const name = label.toLowerCase();
  return NAMED_KINDS.includes(kind) && (name === search || name.slice(0, name.lastIndexOf('@') + 1) === `${search}@`);
}

export function CommandPalette({ onClose }: { onClose(): void }): ReactNode {
  const { hrefOf, navigate } = useServices();
  const [controls] = useState(actionsOnPage);
  const [text, setText] = useState('');
  const [chosen, setChosen] = useState('');
  // A name pasted from SQL comes in quotes.
  const search = text
    .trim()
    .toLowerCase()
    .replace(/^(['`"])(.*)\1@(['`"])(.*)\3$/, '$2@$4');
  const asked = useDebounced(search);
  const found = useRead<Destination[]>(asked ? withParameters(API.search, { q: asked }) : undefined);
  const searching = found.loading || asked !== search;
  // Results of an earlier search stay only while they still match, so that Enter never opens the wrong thing.
  const results = search
    ? [...controls, ...PLACES, ...(found.data ?? [])]
        .filter((entry) => matches(entry, search))
        .sort((left, right) => Number(hasName(right, search)) - Number(hasName(left, search)))
    : PLACES;
  const current = results.find((entry) => keyOf(entry) === chosen) ?? results[0];

  const hint = current ? '↑ ↓ to choose, Enter to open' : 'Nothing matches.';

  const choose = (entry: PaletteItem): void => {
    if ('href' in entry && !mayLeave()) return;
    onClose();
    if ('href' in entry) navigate(hrefOf(entry.href));
    else setTimeout(entry.run);
  };
  const enteredEarly = useRef<string>(undefined);
  const onAnswer = useEffectEvent(() => {
    if (current && enteredEarly.current === search) choose(current);
    enteredEarly.current = undefined;
  });
  useEffect(() => {
    if (!searching) onAnswer();
  }, [searching]);

  return (
    <Dialog title="Go to" onClose={onClose}>
      <Command
        label="Find an account, role, profile or action"
        shouldFilter={false}
        loop
        value={current ? keyOf(current) : ''}
        onValueChange={setChosen}
      >
        <Command.Input
          className="control"
          placeholder="An account, role, profile or action"
          maxLength={300}
          value={text}
          onValueChange={setText}
          onKeyDown={(event) => {
            // An Enter before the search has answered waits for it, since an account may have exactly this name.
            const isEarly = event.key === 'Enter' && searching && !!search;
            enteredEarly.current = isEarly ? search : undefined;
            if (isEarly) event.preventDefault();
          }}
        />
        <Command.List label="Results" className="mt-2 h-80 overflow-y-auto">
          {results.map((entry) => (
            <Command.Item
              key={keyOf(entry)}
              value={keyOf(entry)}
              className="flex cursor-pointer items-center justify-between gap-4 rounded-md px-2.5 py-1.5 aria-selected:bg-accent-soft"
              onSelect={() => choose(entry)}
            >
              <span className="truncate">{entry.label}</span>
              <span className="shrink-0 text-xs text-muted">{entry.kind}</span>
            </Command.Item>
          ))}
        </Command.List>
        <p role="status" className="mt-2 border-t pt-2 text-xs text-muted">
          {found.failure?.message ?? (searching ? 'Searching…' : hint)}
        </p>
      </Command>
    </Dialog>
  );
}
