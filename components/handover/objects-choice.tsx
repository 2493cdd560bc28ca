'use client';

import { useId, type ReactNode } from 'react';
import { listed } from '@/lib/base/util/words';

export type ObjectsFate = 'lock' | 'hand-over' | 'orphan';

interface ObjectsChoiceProps {
  value: ObjectsFate;
  onChange(value: ObjectsFate): void;
  objects: string[];
  /** Some of the objects are routines. */
  hasGap: boolean;
}

export function ObjectsChoice({ value, onChange, objects, hasGap }: ObjectsChoiceProps): ReactNode {
  const id = useId();
  const options: [ObjectsFate, string, string][] = [
    ['lock', 'Keep the account, locked', 'Nobody can sign in with it, and its objects work on without a break.'],
    [
      'hand-over',
      'Hand them over, then drop',
      hasGap
        ? 'MySQL must drop and create each routine, so calls fail for a moment. The lock is safer.'
        : 'They get another definer, and are never missing.',
    ],
    ['orphan', 'Drop it anyway', 'Objects that run with its privileges can stop working.'],
  ];
  return (
    <fieldset className="space-y-2">
      <legend className="font-medium wrap-anywhere">A drop would orphan {listed(objects)}.</legend>
      {options.map(([fate, label, hint]) => (
        <div key={fate} className="flex gap-2">
          <input
            type="radio"
            id={`${id}-${fate}`}
            name={id}
            className="mt-0.75 size-3.5 shrink-0 accent-accent"
            aria-describedby={`${id}-${fate}-note`}
            checked={value === fate}
            onChange={() => onChange(fate)}
          />
          <div className="min-w-0">
            <label htmlFor={`${id}-${fate}`}>{label}</label>
            <p id={`${id}-${fate}-note`} className="text-xs text-muted">
              {hint}
            </p>
          </div>
        </div>
      ))}
    </fieldset>
  );
}
