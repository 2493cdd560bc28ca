import clsx from 'clsx';
import type { ReactNode } from 'react';

export const TONES = {
  neutral: 'bg-raised text-muted',
  info: 'bg-accent-soft text-accent',
  good: 'bg-good-soft text-good',
  warning: 'bg-warn-soft text-warn',
  danger: 'bg-danger-soft text-danger',
};

export type Tone = keyof typeof TONES;

export function Badge({
  tone = 'neutral',
  title,
  children,
}: {
  tone?: Tone;
  title?: string;
  children: ReactNode;
}): ReactNode {
  return (
    <span title={title} className={clsx('badge', TONES[tone])}>
      {children}
    </span>
  );
}
