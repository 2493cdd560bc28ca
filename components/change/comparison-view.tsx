'use client';

import clsx from 'clsx';
import type { ReactNode } from 'react';
import { Table } from '@/components/ui/table';
import type { SideBySide } from '@/lib/base/plan/plan';

const MOST_LINES = 40;

export function markedLines(all: string[], mark: string): ReactNode {
  return (
    all.length > 0 && (
      <ul className="space-y-0.5 font-mono text-xs wrap-anywhere">
        {all.slice(0, MOST_LINES).map((line, index) => (
          <li key={index} className={clsx('rounded px-1.5 py-0.5', mark)}>
            {line}
          </li>
        ))}
        {all.length > MOST_LINES && <li className="px-1.5 text-muted">and {all.length - MOST_LINES} more</li>}
      </ul>
    )
  );
}

export function ComparisonView({ headings, rows }: SideBySide): ReactNode {
  return (
    <div className="max-h-[40vh] overflow-y-auto in-[dialog]:max-h-[22vh] rounded-md border [&_td]:align-top">
      <Table
        label="Differences"
        rows={rows}
        keyOf={({ subject }) => subject}
        empty={null}
        columns={[
          {
            heading: 'Subject',
            unlabelled: true,
            className: 'min-w-24 font-medium wrap-anywhere',
            cell: ({ subject }) => subject,
          },
          { heading: headings[0], className: 'w-2/5', cell: ({ before }) => markedLines(before, 'bg-danger-soft') },
          { heading: headings[1], className: 'w-2/5', cell: ({ after }) => markedLines(after, 'bg-good-soft') },
        ]}
      />
    </div>
  );
}
