'use client';

import { useState, type ReactNode } from 'react';
import { Field, type FieldProps } from './fields';

interface AmountFieldProps<Value extends string | number> extends FieldProps {
  value: Value;
  onChange(value: Value | number): void;
  /** These choices, such as DEFAULT, are offered beside a number. */
  words?: Record<string, string>;
  unit?: string;
  /** The field starts from this number when it is switched from a word. */
  suggested?: number;
}

/** Anything but digits becomes NaN, which the plan refuses with the allowed range. */
const toNumber = (text: string): number =>
  /^(\d+|\d{1,3}(,\d{3})+)$/.test(text.trim()) ? Number(text.replaceAll(',', '')) : NaN;

export function AmountField<Value extends string | number>({
  value,
  onChange,
  words,
  unit,
  suggested = 0,
  ...field
}: AmountFieldProps<Value>): ReactNode {
  const [typed, setTyped] = useState('');
  const isNumber = typeof value === 'number';
  return (
    <Field {...field}>
      {(control) => (
        <div className="flex gap-2">
          {words && (
            <select
              className="control"
              {...control}
              value={isNumber ? '' : value}
              onChange={({ target }) => onChange((target.value as Value) || suggested)}
            >
              {Object.entries({ ...words, '': `Number of ${unit}` }).map(([word, text]) => (
                <option key={word} value={word}>
                  {text}
                </option>
              ))}
            </select>
          )}
          {isNumber && (
            <input
              inputMode="numeric"
              autoComplete="off"
              className={words ? 'control w-20 shrink-0' : 'control'}
              {...control}
              {...(words && { id: undefined, 'aria-label': `${field.label} in ${unit}` })}
              value={Object.is(toNumber(typed), value) ? typed : String(value)}
              onChange={({ target }) => {
                setTyped(target.value);
                onChange(toNumber(target.value));
              }}
            />
          )}
        </div>
      )}
    </Field>
  );
}
