'use client';

import { useQueryClient } from '@tanstack/react-query';
import { useSearchParams } from 'next/navigation';
import { useEffect, useEffectEvent, useRef, type ReactNode } from 'react';

interface QueryFormProps<Name extends string> {
  /** Each field has the name of the URL parameter that it sets. */
  values: Record<Name, string>;
  onChange(change: Partial<Record<NoInfer<Name>, string>>): void;
  /** Without it, submitting reads the page's data again. */
  onSubmit?(): void;
  className?: string;
  children: ReactNode;
}

function isEdited(field: HTMLInputElement | HTMLSelectElement): boolean {
  if (field instanceof HTMLInputElement) return field.value !== field.defaultValue;
  const rendered = [...field.options].find(({ defaultSelected }) => defaultSelected) ?? field.options[0];
  return field.value !== rendered?.value;
}

/** A query form is a plain GET form until scripts run. From then on its fields take effect as they change. */
export function QueryForm<Name extends string>({
  values,
  onChange,
  onSubmit,
  className,
  children,
}: QueryFormProps<Name>): ReactNode {
  const queries = useQueryClient();
  const form = useRef<HTMLFormElement>(null);
  const otherParameters = [...useSearchParams()].filter(([name]) => !Object.hasOwn(values, name) && name !== 'page');

  // React raises no change for what was entered before it took the page over, and would later overwrite it.
  const keepEarlyInput = useEffectEvent(() => {
    const fields = form.current?.querySelectorAll<HTMLInputElement>('[name]:not([type=hidden])') ?? [];
    const edited = [...fields].filter((field) => isEdited(field) && field.value !== values[field.name as Name]);
    const change = Object.fromEntries(edited.map(({ name, value }) => [name, value]));
    // The owner of the values starts to listen in an effect of its own, which runs after this one.
    if (edited.length > 0) queueMicrotask(() => onChange(change as Partial<Record<Name, string>>));
  });
  useEffect(() => keepEarlyInput(), []);

  return (
    <form
      ref={form}
      role="search"
      // The browser would otherwise refill the fields after Back, with values that the URL does not have.
      autoComplete="off"
      className={className}
      onSubmit={(event) => {
        event.preventDefault();
        if (onSubmit) onSubmit();
        else void queries.invalidateQueries();
      }}
    >
      {otherParameters.map(([name, value], index) => (
        <input key={index} type="hidden" name={name} value={value} />
      ))}
      {children}
    </form>
  );
}
