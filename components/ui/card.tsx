import clsx from 'clsx';
import type { ReactNode } from 'react';

interface CardProps {
  title: ReactNode;
  actions?: ReactNode;
  /** The content reaches the edges, as a table does. */
  flush?: boolean;
  className?: string;
  children: ReactNode;
}

export function Card({ title, actions, flush, className, children }: CardProps): ReactNode {
  return (
    <section className={clsx('panel min-w-0', className)}>
      <div className="flex min-h-11 flex-wrap items-center justify-between gap-2 border-b px-4 py-1.5">
        <h2 className="min-w-0 font-semibold wrap-anywhere">{title}</h2>
        {actions && <div className="flex flex-wrap items-center gap-2">{actions}</div>}
      </div>
      <div className={clsx(!flush && 'space-y-3 p-4')}>{children}</div>
    </section>
  );
}

export function Facts({ facts }: { facts: Record<string, ReactNode> }): ReactNode {
  return (
    <dl className="grid grid-cols-[auto_1fr] gap-x-6 gap-y-1.5">
      {Object.entries(facts).map(
        ([term, value]) =>
          value && (
            <div key={term} className="contents">
              <dt className="text-muted">{term}</dt>
              <dd className="flex min-w-0 flex-wrap items-center gap-2 wrap-anywhere">{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}
