'use client';

import clsx from 'clsx';
import { useCombobox } from 'downshift';
import { X } from 'lucide-react';
import { useMemo, useState, type ComponentProps, type ReactNode } from 'react';
import { useDebounced } from '@/components/services/use-debounced';
import { useRead } from '@/components/services/use-read';
import { Field, type FieldProps } from '@/components/ui/fields';
import { useProblem } from '@/components/ui/problems';
import type { AccountPage } from '@/lib/identity/accounts/inspect-list';
import {
  accountKey,
  accountLabel,
  nameOnly,
  parseAccount,
  sameAccount,
  type AccountName,
} from '@/lib/base/mysql/names/account';
import { API, withParameters } from '@/lib/navigation/paths';
import { includesText } from '@/lib/base/util/words';
import { NameText } from './account-name';

interface PickerProps {
  label: string;
  /** These are offered before anything is typed. Typing searches accounts and roles alike, unless this is `roles`. */
  offers: 'roles' | 'accounts';
  exclude?: AccountName[];
  onPick(name: AccountName): void;
}

/** The search also finds comments, which the list does not show. */
function byNameFirst(rows: AccountName[], text: string): AccountName[] {
  const rank = (row: AccountName): number => (includesText(accountKey(row), text) ? 0 : 1);
  return rows.toSorted((left, right) => rank(left) - rank(right));
}

interface NameInputProps extends PickerProps {
  text: string;
  onType(text: string): void;
  /** This takes the typed name. */
  onTab?(): void;
  control?: ComponentProps<'input'>;
  /** This says why the form must not apply its plan yet. */
  unfinished?: string;
}

/** Searches the server as you type. A name that it cannot list can still be typed in full. */
function NameInput({
  label,
  offers,
  exclude = [],
  onPick,
  text,
  onType,
  onTab,
  control,
  unfinished,
}: NameInputProps): ReactNode {
  const [open, setOpen] = useState(false);

  const q = useDebounced(text);
  const show = q && offers === 'accounts' ? 'all' : offers;
  const { data, loading, failure } = useRead<AccountPage>(open ? withParameters(API.accounts, { q, show }) : undefined);
  const typed = useMemo(() => parseAccount(text), [text]);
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
    ...(settled
      ? byNameFirst(
          matches.filter((row) => !isTyped(row)),
          text,
        )
      : []),
    ...(offersTyped && !text.includes('@') ? [typed] : []),
  ];
  const combobox = useCombobox({
    items: choices,
    inputValue: text,
    selectedItem: null,
    defaultHighlightedIndex: 0,
    stateReducer(state, { type, changes }) {
      // Leaving the field must not pick whatever happens to be highlighted.
      if (type === useCombobox.stateChangeTypes.InputBlur) return { ...state, isOpen: false };
      if (type === useCombobox.stateChangeTypes.InputKeyDownEnter && choices.length === 0) return state;
      if (type === useCombobox.stateChangeTypes.InputClick) return { ...state, isOpen: true };
      // Suggestions arrive after the list has opened, and Enter takes the first.
      return { ...changes, highlightedIndex: Math.max(changes.highlightedIndex ?? 0, 0) };
    },
    onIsOpenChange: ({ isOpen }) => setOpen(isOpen),
    onSelectedItemChange({ selectedItem }) {
      if (selectedItem) onPick(nameOnly(selectedItem));
    },
  });
  const input = combobox.getInputProps({
    'aria-label': label,
    onChange: ({ currentTarget }) => onType(currentTarget.value),
    // These keys are held back, because Enter would apply the form's plan, and Escape would close its dialog too.
    onKeyDown(event) {
      if (event.key === 'Tab' && onTab) {
        onTab();
        combobox.closeMenu();
        // The focus stays for the next name, and does not land on a button that removes one.
        if (!event.shiftKey) event.preventDefault();
      }
      if (event.key === 'Enter' || (event.key === 'Escape' && open)) event.preventDefault();
      const isForTheField = event.key === 'Home' || event.key === 'End' || (event.key === 'Escape' && !open);
      if (isForTheField) Object.assign(event.nativeEvent, { preventDownshiftDefault: true });
    },
  });

  return (
    <div className="relative">
      <input
        className="control"
        placeholder={`${label}…`}
        spellCheck={false}
        data-unfinished={unfinished}
        {...input}
        {...control}
      />
      <ul
        hidden={!open}
        className="panel absolute z-30 mt-1 max-h-56 w-full overflow-y-auto border-edge p-1 shadow-lg"
        {...combobox.getMenuProps({ 'aria-label': 'Suggestions' })}
      >
        {open &&
          choices.map((name, index) => (
            <li
              key={accountKey(name)}
              className={clsx(
                'cursor-pointer truncate rounded px-2 py-1',
                index === combobox.highlightedIndex && 'bg-accent-soft',
              )}
              {...combobox.getItemProps({ item: name, index })}
            >
              {name === typed ? `Use “${accountLabel(typed)}”` : <NameText name={name} />}
            </li>
          ))}
        {choices.length === 0 && (
          <li role="option" aria-disabled aria-selected={false} className="px-2 py-1 text-muted">
            {failure?.message ?? (settled ? 'Type a name' : 'Searching…')}
          </li>
        )}
      </ul>
    </div>
  );
}

/** With `picksOnTab`, Tab takes a name that is typed in full. That suits a form, where a pick starts nothing. */
export function AccountPicker({ picksOnTab, onPick, ...picker }: PickerProps & { picksOnTab?: boolean }): ReactNode {
  const [text, setText] = useState('');
  const pick = (name: AccountName): void => {
    onPick(name);
    setText('');
  };
  const onTab = picksOnTab && /@\S/.test(text) ? () => pick(parseAccount(text)) : undefined;
  const unfinished = text.trim()
    ? `“${text.trim()}” is not added yet. Press Enter to add it, or clear the field.`
    : undefined;
  return <NameInput {...picker} text={text} onType={setText} onPick={pick} onTab={onTab} unfinished={unfinished} />;
}

interface NameFieldProps extends FieldProps, Pick<PickerProps, 'offers'> {
  value: AccountName | undefined;
  onChange(value: AccountName | undefined): void;
}

/** Holds one name. What is typed is its value, whether or not a suggestion is picked. */
export function NameField({ offers, value, onChange, ...field }: NameFieldProps): ReactNode {
  const [text, setText] = useState(value ? accountLabel(value) : '');
  const change = (shown: string, name: AccountName | undefined): void => {
    setText(shown);
    onChange(name);
  };
  return (
    <Field {...field}>
      {(control) => (
        <NameInput
          label={field.label}
          offers={offers}
          control={{ ...control, placeholder: 'user@host' }}
          text={text}
          onType={(typed) => change(typed, typed.trim() ? parseAccount(typed) : undefined)}
          onPick={(name) => change(accountLabel(name), name)}
        />
      )}
    </Field>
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
      <AccountPicker {...picker} picksOnTab exclude={value} onPick={(name) => onChange([...without(name), name])} />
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
