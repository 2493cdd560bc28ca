'use client';

import { useState, type ReactNode } from 'react';
import { SelectField, TextField } from '@/components/ui/fields';
import { timestampOf } from '@/lib/base/util/dates';
import { utcTime } from '@/lib/identity/temporary/access';

const LENGTHS = {
  900: 'In 15 minutes',
  1800: 'In 30 minutes',
  3600: 'In 1 hour',
  28_800: 'In 8 hours',
  86_400: 'In 1 day',
  604_800: 'In 7 days',
  2_592_000: 'In 30 days',
};
const AT_A_TIME = 'at';

export function endAfter(seconds: number): number {
  return Math.ceil(Date.now() / 1000 + seconds);
}

/** Writes a time in the browser's time zone, as a datetime-local field holds it. */
function localText(seconds: number): string {
  return timestampOf(seconds - new Date(seconds * 1000).getTimezoneOffset() * 60).replace(' ', 'T');
}

interface EndTimeFieldProps {
  label: string;
  /** The end is in seconds since 1970, and is undefined when there is none. */
  value: number | undefined;
  onChange(until: number | undefined): void;
  isRequired?: boolean;
}

export function EndTimeField({ label, value, onChange, isRequired }: EndTimeFieldProps): ReactNode {
  const [chosen, setChosen] = useState(AT_A_TIME);
  const [typed, setTyped] = useState(value ? localText(value) : '');
  const choose = (choice: string): void => {
    const until = choice === AT_A_TIME ? value || endAfter(3600) : endAfter(Number(choice));
    setChosen(choice);
    setTyped(localText(until));
    onChange(choice ? until : undefined);
  };
  const type = (text: string): void => {
    setChosen(AT_A_TIME);
    setTyped(text);
    // A time that is only half typed counts as past, which the plan refuses.
    onChange(Date.parse(text) / 1000 || 1);
  };
  const options: [string, string][] = [...Object.entries(LENGTHS), [AT_A_TIME, 'At a set time']];
  return (
    <div className="grid gap-4 sm:grid-cols-2">
      <SelectField
        label={label}
        options={isRequired ? options : [['', 'Never'], ...options]}
        value={value === undefined ? '' : chosen}
        onChange={choose}
      />
      {value !== undefined && (
        <TextField
          label={`End time (${Intl.DateTimeFormat().resolvedOptions().timeZone})`}
          hint={
            value > 1 && localText(value) !== timestampOf(value).replace(' ', 'T')
              ? `That is ${utcTime(value)}.`
              : undefined
          }
          path="until"
          type="datetime-local"
          step={1}
          value={typed}
          onChange={type}
        />
      )}
    </div>
  );
}
