'use client';

import clsx from 'clsx';
import { Eye, EyeOff } from 'lucide-react';
import { useId, useState, type ComponentProps, type ReactNode, type Ref } from 'react';
import { Checkbox } from './checkbox';
import { useProblem } from './problems';

export interface FieldProps {
  label: string;
  /** The path says where the value sits in the intent, so that the plan's problems with it are shown here. */
  path?: string;
  hint?: ReactNode;
  className?: string;
}

interface ControlProps {
  id: string;
  'aria-invalid': boolean;
  'aria-describedby': string;
}

function Note({ id, problem, hint }: { id: string; problem?: string; hint?: ReactNode }): ReactNode {
  return (
    <p id={id} className={clsx('mt-1 text-xs wrap-anywhere empty:hidden', problem ? 'text-danger' : 'text-muted')}>
      {problem ?? hint}
    </p>
  );
}

export function Field({
  label,
  path,
  hint,
  className,
  children,
}: FieldProps & { children(control: ControlProps): ReactNode }): ReactNode {
  const id = useId();
  const [touched, setTouched] = useState(false);
  const problem = useProblem(path, touched);
  return (
    <div className={clsx('min-w-0', className)} onChange={() => setTouched(true)}>
      <label htmlFor={id} className="mb-1 block font-medium">
        {label}
      </label>
      {children({ id, 'aria-invalid': !!problem, 'aria-describedby': `${id}-note` })}
      <Note id={`${id}-note`} problem={problem} hint={hint} />
    </div>
  );
}

type Controlled<Value> = FieldProps & { value: Value; onChange(value: Value): void };
type InputProps = Omit<ComponentProps<'input'>, 'value' | 'onChange'>;

const VERBATIM = { spellCheck: false, autoCapitalize: 'off', autoComplete: 'off' };

export function TextField({
  label,
  path,
  hint,
  className,
  value,
  onChange,
  suggestions,
  ...input
}: Controlled<string> & InputProps & { suggestions?: string[] }): ReactNode {
  const listId = useId();
  return (
    <Field {...{ label, path, hint, className }}>
      {(control) => (
        <>
          <input
            className="control"
            list={suggestions && listId}
            {...VERBATIM}
            {...control}
            {...input}
            value={value}
            onChange={(event) => onChange(event.target.value)}
          />
          {suggestions && (
            <datalist id={listId}>
              {suggestions.map((suggestion) => (
                <option key={suggestion} value={suggestion} />
              ))}
            </datalist>
          )}
        </>
      )}
    </Field>
  );
}

export function SecretField({
  label,
  path,
  hint,
  className,
  value,
  onChange,
  ...input
}: Controlled<string> & InputProps): ReactNode {
  const [shown, setShown] = useState(false);
  const Icon = shown ? EyeOff : Eye;
  return (
    <Field {...{ label, path, hint, className }}>
      {(control) => (
        <div className="relative">
          <input
            className="control pr-9"
            type={shown ? 'text' : 'password'}
            {...VERBATIM}
            autoComplete="new-password"
            {...control}
            {...input}
            value={value}
            onChange={(event) => onChange(event.target.value)}
          />
          <button
            type="button"
            aria-label="Reveal"
            aria-pressed={shown}
            className="absolute inset-y-0 right-0 rounded-md px-2.5 text-muted hover:text-ink"
            onClick={() => setShown(!shown)}
          >
            <Icon className="size-3.5" />
          </button>
        </div>
      )}
    </Field>
  );
}

export function TextAreaField({
  value,
  onChange,
  rows = 3,
  placeholder,
  prose,
  ref,
  ...field
}: Controlled<string> & {
  rows?: number;
  placeholder?: string;
  prose?: boolean;
  ref?: Ref<HTMLTextAreaElement>;
}): ReactNode {
  return (
    <Field {...field}>
      {(control) => (
        <textarea
          className={clsx('control block h-auto py-1.5', !prose && 'font-mono text-xs leading-5')}
          {...{ ref, rows, placeholder, value }}
          {...VERBATIM}
          {...control}
          onChange={(event) => onChange(event.target.value)}
        />
      )}
    </Field>
  );
}

export function SelectField<Value extends string>({
  value,
  onChange,
  options,
  name,
  ...field
}: FieldProps & {
  name?: string;
  value: Value;
  onChange(value: NoInfer<Value>): void;
  options: Record<string, string> | [string, string][];
}): ReactNode {
  return (
    <Field {...field}>
      {(control) => (
        <select
          name={name}
          className="control"
          {...control}
          value={value}
          onChange={(event) => onChange(event.target.value as Value)}
        >
          {(Array.isArray(options) ? options : Object.entries(options)).map(([option, text]) => (
            <option key={option} value={option}>
              {text}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

export function CheckField({
  label,
  path,
  hint,
  className,
  value,
  onChange,
  unavailable,
}: Controlled<boolean> & { unavailable?: string }): ReactNode {
  const id = useId();
  const problem = useProblem(path, true);
  return (
    <div className={clsx('flex gap-2', className)}>
      <Checkbox
        id={id}
        className="mt-0.75"
        checked={value}
        unavailable={unavailable}
        aria-invalid={!!problem}
        aria-describedby={`${id}-note`}
        onChange={onChange}
      />
      <div className="min-w-0 [&>p]:mt-0">
        <label htmlFor={id}>{label}</label>
        <Note id={`${id}-note`} problem={problem} hint={hint} />
      </div>
    </div>
  );
}
