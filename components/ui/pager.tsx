'use client';

import type { ReactNode } from 'react';
import { Button, buttonClass } from './button';
import { QueryLink } from './link';

interface PagerProps {
  page: number;
  pageSize: number;
  total: number;
  onPage(page: number): void;
  /** When the page number is in this URL parameter, Previous and Next are links, which need no script. */
  parameter?: string;
  children?: ReactNode;
}

export function Pager({ page, pageSize, total, onPage, parameter, children }: PagerProps): ReactNode {
  const first = (page - 1) * pageSize + 1;
  const last = Math.min(page * pageSize, total);
  const number = (value: number): string => value.toLocaleString('en-US');
  const step = (label: string, to: number, unavailable: string | undefined): ReactNode =>
    parameter && !unavailable ? (
      <QueryLink change={{ [parameter]: to }} onFollow={() => onPage(to)} className={buttonClass({ small: true })}>
        {label}
      </QueryLink>
    ) : (
      <Button small unavailable={unavailable} onClick={() => onPage(to)}>
        {label}
      </Button>
    );
  return (
    <div className="flex min-h-10 flex-wrap items-center gap-x-3 border-t px-4 py-1 text-xs text-muted">
      {total > 0 && <span role="status">{`${number(first)}–${number(last)} of ${number(total)}`}</span>}
      {children}
      {total > pageSize && (
        <span className="ml-auto flex gap-2 text-ink">
          {step('Previous', page - 1, page > 1 ? undefined : 'This is the first page.')}
          {step('Next', page + 1, last < total ? undefined : 'This is the last page.')}
        </span>
      )}
    </div>
  );
}
