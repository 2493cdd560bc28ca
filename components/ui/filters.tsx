'use client';

import { Search } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button } from './button';
import { QueryForm } from './query-form';

interface FilterBarProps<Name extends string> {
  values: Record<Name, string>;
  onChange(change: Partial<Record<NoInfer<Name>, string>>): void;
  /** The actions go at the far end of the bar. */
  actions?: ReactNode;
  children: ReactNode;
}

export function FilterBar<Name extends string>({ actions, children, ...form }: FilterBarProps<Name>): ReactNode {
  return (
    <QueryForm {...form} className="mb-3 flex flex-wrap items-center gap-2">
      {children}
      <Button type="submit">Search</Button>
      {actions && <span className="ml-auto">{actions}</span>}
    </QueryForm>
  );
}

interface FilterProps {
  label: string;
  /** Only a field of a query form has a name. */
  name?: string;
  value: string;
  onChange(value: string): void;
}

export function SearchBox({ label, name, value, onChange }: FilterProps): ReactNode {
  return (
    <div className="relative w-60 max-sm:grow sm:w-72">
      <Search className="pointer-events-none absolute top-2.25 left-2.5 size-3.5 text-muted" />
      <input
        type="search"
        name={name}
        className="control pl-8"
        aria-label={label}
        placeholder={label}
        maxLength={300}
        spellCheck={false}
        value={value}
        onChange={(event) => onChange(event.target.value)}
        // A box without a name is in the form of a change, where Enter would apply the plan.
        onKeyDown={(event) => !name && event.key === 'Enter' && event.preventDefault()}
      />
    </div>
  );
}

export function FilterSelect({
  label,
  name,
  value,
  options,
  onChange,
}: FilterProps & { options: Record<string, string> }): ReactNode {
  return (
    <select
      name={name}
      className="control w-auto max-w-64"
      aria-label={label}
      value={value}
      onChange={(event) => onChange(event.target.value)}
    >
      {Object.entries(options).map(([option, text]) => (
        <option key={option} value={option}>
          {text}
        </option>
      ))}
    </select>
  );
}
