'use client';

import { Command } from 'cmdk';
import { X } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { useDebounced } from '@/components/services/use-debounced';
import { useRead } from '@/components/services/use-read';
import { useProblem } from '@/components/ui/problems';
import type { AccountPage } from '@/lib/accounts/inspect-list';
import {
  accountKey,
  accountLabel,
  nameOnly,
  parseAccount,
  sameAccount,
  type AccountName,
} from '@/lib/mysql/names/account';
import { withParameters } from '@/lib/navigation/paths';
import { NameText } from './account-name';

interface PickerProps {
  label: string;
  /** What is offered before anything is typed. Typing searches accounts and roles alike, unless this is `roles`. */
  offers: 'roles' | 'accounts';
  exclude?: AccountName[];
  onPick(name: AccountName): void;
}

/** Searches the server as you type. A name that it cannot list can still be typed in full. */
export function AccountPicker({ label, offers, exclude = [], onPick }: PickerProps): ReactNode {
  const [text, setText] = useState('');
  const [open, setOpen] = useState(false);
  const [highlighted, setHighlighted] = useState('');
  const q = useDebounced(text);
  const show = q && offers === 'accounts' ? 'all' : offers;
  const { data, loading } = useRead<AccountPage>(open ? withParameters('/api/accounts', { q, show }) : undefined);
  const typed = parseAccount(text);
  const matches = (data?.rows ?? []).filter(
    (row) => !exclude.some((name) => sameAccount(name, row)) && (q === text || accountKey(row).includes(text)),
  );
  const isTyped = (row: AccountName): boolean =>
    row.user === typed.user && (row.host === typed.host || !text.includes('@'));
  const settled = q === text && !loading;
  const offersTyped = !!text.trim() && (settled || text.includes('@')) && !matches.some(isTyped);
  // Enter takes the first choice, so a name typed in full must come before any that merely contains it.
  const exact = [...matches.filter(isTyped), ...(offersTyped && text.includes('@') ? [typed] : [])];
  const choices = [
    ...exact,
    ...(settled ? matches.filter((row) => !isTyped(row)) : []),
    ...(offersTyped && !text.includes('@') ? [typed] : []),
  ];
  const valueOf = (name: AccountName): string => JSON.stringify(accountKey(name));
  const current = choices.map(valueOf).find((value) => value === highlighted) ?? (choices[0] && valueOf(choices[0]));
  const pick = (name: AccountName): void => {
    onPick(nameOnly(name));
    setText('');
    setOpen(false);
  };
  const itemClass = 'cursor-pointer truncate rounded px-2 py-1 data-[selected=true]:bg-accent-soft';
  return (
    <Command
      label={label}
      shouldFilter={false}
      vimBindings={false}
      value={current ?? ''}
      onValueChange={setHighlighted}
      className="relative"
    >
      <Command.Input
        className="control"
        placeholder={`${label}…`}
        value={text}
        onValueChange={(value) => {
          setText(value);
          setHighlighted('');
          setOpen(true);
        }}
        onClick={() => setOpen(true)}
        onBlur={() => setOpen(false)}
        onKeyDown={(event) => {
          if (event.key === 'Enter' && !open) event.preventDefault();
          if (event.key === 'Escape' && open) event.preventDefault();
          if (event.key === 'Escape' || event.key === 'ArrowDown') setOpen(event.key === 'ArrowDown');
        }}
      />
      <Command.List
        hidden={!open}
        className="panel absolute z-30 mt-1 max-h-56 w-full overflow-y-auto border-edge p-1 shadow-lg"
        onMouseDown={(event) => event.preventDefault()}
      >
        {choices.map((name) => (
          <Command.Item key={accountKey(name)} value={valueOf(name)} className={itemClass} onSelect={() => pick(name)}>
            {name === typed ? `Use “${accountLabel(typed)}”` : <NameText name={name} />}
          </Command.Item>
        ))}
        {choices.length === 0 && (
          <Command.Item disabled value="none" className="px-2 py-1 text-muted">
            {settled ? 'Type a name' : 'Searching…'}
          </Command.Item>
        )}
      </Command.List>
    </Command>
  );
}

interface NamesFieldProps extends Pick<PickerProps, 'label' | 'offers'> {
  path?: string;
  hint?: string;
  value: AccountName[];
  onChange(value: AccountName[]): void;
}

export function NamesField({ path, hint, value, onChange, ...picker }: NamesFieldProps): ReactNode {
  const problem = useProblem(path, true);
  const without = (name: AccountName): AccountName[] => value.filter((other) => !sameAccount(other, name));
  return (
    <div className="col-span-full space-y-2">
      <AccountPicker {...picker} exclude={value} onPick={(name) => onChange([...without(name), name])} />
      <ul className="flex flex-wrap gap-1.5 empty:hidden">
        {value.map((name) => (
          <li key={accountKey(name)} className="flex items-center rounded-md bg-raised pl-2">
            <NameText name={name} />
            <button
              type="button"
              aria-label={`Remove ${accountLabel(name)}`}
              className="rounded-md p-1.5 text-muted hover:text-ink"
              onClick={() => onChange(without(name))}
            >
              <X className="size-3" />
            </button>
          </li>
        ))}
      </ul>
      {(problem ?? hint) && <p className={problem ? 'text-xs text-danger' : 'text-xs text-muted'}>{problem ?? hint}</p>}
    </div>
  );
}
