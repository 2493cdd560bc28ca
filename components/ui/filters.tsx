'use client';

import { Search } from 'lucide-react';
import type { ReactNode } from 'react';

export function FilterBar({ children }: { children: ReactNode }): ReactNode {
  return <div className="mb-3 flex flex-wrap items-center gap-2">{children}</div>;
}

export function SearchBox({
  label,
  value,
  onChange,
}: {
  label: string;
  value: string;
  onChange(value: string): void;
}): ReactNode {
  return (
    <div className="relative w-full sm:w-72">
      <Search className="pointer-events-none absolute top-2.25 left-2.5 size-3.5 text-muted" />
      <input
        type="search"
        className="control pl-8"
        aria-label={label}
        placeholder={label}
        maxLength={300}
        spellCheck={false}
        value={value}
        onChange={(event) => onChange(event.target.value)}
        // Inside a form, Enter would apply the plan.
        onKeyDown={(event) => event.key === 'Enter' && event.preventDefault()}
      />
    </div>
  );
}

interface FilterSelectProps {
  label: string;
  value: string;
  options: Record<string, string>;
  onChange(value: string): void;
}

export function FilterSelect({ label, value, options, onChange }: FilterSelectProps): ReactNode {
  return (
    <select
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
