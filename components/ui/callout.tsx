import clsx from 'clsx';
import { CircleCheck, Info, OctagonAlert, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { TONES, type Tone } from './badge';

const ICONS = { neutral: Info, info: Info, good: CircleCheck, warning: TriangleAlert, danger: OctagonAlert };

const MOST_IN_VIEW = 9;

interface CalloutProps {
  tone: Tone;
  items?: string[];
  /** A screen reader reads an alert out as soon as it appears. */
  alert?: boolean;
  action?: ReactNode;
  className?: string;
  children: ReactNode;
}

export function Callout({ tone, items, alert, action, className, children }: CalloutProps): ReactNode {
  const Icon = ICONS[tone];
  return (
    <div
      role={alert ? 'alert' : undefined}
      className={clsx('flex items-start gap-2 max-sm:flex-wrap rounded-md px-3 py-2', TONES[tone], className)}
    >
      <Icon className="mt-0.75 size-3.5 shrink-0" />
      <div className="min-w-0 flex-1 wrap-anywhere text-ink">
        {children}
        {items && items.length > 0 && (
          <ul
            tabIndex={items.length > 6 ? 0 : undefined}
            className="mt-1 max-h-40 space-y-0.5 overflow-y-auto font-mono text-xs"
          >
            {items.map((item, index) => (
              <li key={index} className="pl-4 -indent-4">
                {item}
              </li>
            ))}
          </ul>
        )}
        {items && items.length > MOST_IN_VIEW && (
          <p className="mt-1 text-xs font-medium">
            {items.length.toLocaleString('en-US')} lines. Scroll to see them all.
          </p>
        )}
      </div>
      {action && <div className="flex shrink-0 gap-2 max-sm:basis-full max-sm:pl-5.5 sm:-my-0.5">{action}</div>}
    </div>
  );
}
