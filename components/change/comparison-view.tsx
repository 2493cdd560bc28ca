'use client';

import clsx from 'clsx';
import { useEffect, useRef, useState, type ReactNode } from 'react';
import { Checkbox } from '@/components/ui/checkbox';
import { Table, type Column } from '@/components/ui/table';
import type { Comparison, SideBySide } from '@/lib/base/plan/plan';
import { sumOf, toggled } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';

const MOST_LINES = 40;

export function markedLines(all: string[], mark: string, most = MOST_LINES): ReactNode {
  return (
    all.length > 0 && (
      <ul className="space-y-0.5 font-mono text-xs wrap-anywhere">
        {all.slice(0, most).map((line, index) => (
          <li key={index} className={clsx('rounded px-1.5 py-0.5', mark)}>
            {line}
          </li>
        ))}
        {all.length > most && <li className="px-1.5 text-muted">and {all.length - most} more</li>}
      </ul>
    )
  );
}

/** These are the subjects that the operator leaves out. */
export interface LeaveOut {
  subjects: string[];
  onChange(subjects: string[]): void;
}

function includeColumn({ subjects, onChange }: LeaveOut): Column<Comparison> {
  return {
    heading: 'Include',
    className: 'w-16',
    cell: ({ subject }) => (
      <Checkbox
        className="mt-1"
        aria-label={`Include ${subject}`}
        checked={!subjects.includes(subject)}
        onChange={() => onChange(toggled(subjects, subject))}
      />
    ),
  };
}

interface ComparisonProps extends SideBySide {
  leaveOut?: LeaveOut;
  /** Every line is shown, because no SQL beside the comparison tells the rest. */
  whole?: boolean;
}

export function ComparisonView({ headings, rows, leaveOut, whole }: ComparisonProps): ReactNode {
  const marked = (subject: string, lines: string[], mark: string): ReactNode =>
    markedLines(
      lines,
      leaveOut?.subjects.includes(subject) ? 'text-muted line-through' : mark,
      whole ? Infinity : MOST_LINES,
    );
  const box = useRef<HTMLDivElement>(null);
  const [isCut, setCut] = useState(false);
  useEffect(() => {
    const element = box.current;
    if (!element) return;
    const observer = new ResizeObserver(() => setCut(element.scrollHeight > element.clientHeight + 1));
    observer.observe(element);
    return () => observer.disconnect();
  }, [rows]);
  const side = whole ? { isLong: true, keepsHeading: true, className: 'sm:w-2/5' } : { className: 'w-2/5' };
  const lines = sumOf(rows, ({ before, after }) => Math.max(before.length, after.length));
  return (
    <div className="overflow-hidden rounded-md border">
      <div
        ref={box}
        tabIndex={isCut ? 0 : undefined}
        className="max-h-[40vh] overflow-y-auto -outline-offset-2 in-[dialog]:max-h-[22vh] [&_td]:align-top"
      >
        <Table
          label="Differences"
          rows={rows}
          keyOf={({ subject }) => subject}
          empty={null}
          columns={[
            ...(leaveOut ? [includeColumn(leaveOut)] : []),
            {
              heading: 'Subject',
              unlabelled: true,
              isLong: whole,
              className: 'min-w-36 font-medium wrap-anywhere',
              cell: ({ subject }) => subject,
            },
            {
              heading: headings[0],
              ...side,
              cell: ({ subject, before }) => marked(subject, before, 'bg-danger-soft'),
            },
            {
              heading: headings[1],
              ...side,
              cell: ({ subject, after }) => marked(subject, after, 'bg-good-soft'),
            },
          ]}
        />
      </div>
      {isCut && (
        <p className="border-t bg-page px-3 py-1 text-xs font-medium text-muted">
          {count(lines, 'line')}. Scroll to see more.
        </p>
      )}
    </div>
  );
}
