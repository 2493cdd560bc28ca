'use client';

import type { ReactNode } from 'react';
import { Button } from './button';

interface PagerProps {
  page: number;
  pageSize: number;
  total: number;
  onPage(page: number): void;
  children?: ReactNode;
}

export function Pager({ page, pageSize, total, onPage, children }: PagerProps): ReactNode {
  const first = (page - 1) * pageSize + 1;
  const last = Math.min(page * pageSize, total);
  const number = (value: number): string => value.toLocaleString('en-US');
  return (
    <div className="flex min-h-10 flex-wrap items-center gap-x-3 border-t px-4 py-1 text-xs text-muted">
      {total > 0 && <span role="status">{`${number(first)}–${number(last)} of ${number(total)}`}</span>}
      {children}
      {total > pageSize && (
        <span className="ml-auto flex gap-2 text-ink">
          <Button small unavailable={page > 1 ? undefined : 'This is the first page.'} onClick={() => onPage(page - 1)}>
            Previous
          </Button>
          <Button
            small
            unavailable={last < total ? undefined : 'This is the last page.'}
            onClick={() => onPage(page + 1)}
          >
            Next
          </Button>
        </span>
      )}
    </div>
  );
}
