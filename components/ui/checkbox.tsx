'use client';

import type { ComponentProps, ReactNode } from 'react';
import { ReasonTooltip } from './reason-tooltip';
import { useHydrated } from './use-hydrated';

interface CheckboxProps extends Omit<ComponentProps<'input'>, 'onChange' | 'disabled'> {
  /** This says why the box cannot be changed. The box stays focusable, so that the reason can be read. */
  unavailable?: string;
  onChange(checked: boolean): void;
}

export function Checkbox({ unavailable, onChange, ...input }: CheckboxProps): ReactNode {
  // A tick that is made before scripts run would show without counting.
  const isHydrated = useHydrated();
  return (
    <ReasonTooltip reason={unavailable}>
      <input
        type="checkbox"
        disabled={!isHydrated}
        aria-disabled={!!unavailable || undefined}
        onChange={({ target }) => unavailable || onChange(target.checked)}
        {...input}
      />
    </ReasonTooltip>
  );
}
