'use client';

import clsx from 'clsx';
import type { ReactNode } from 'react';
import { Card } from '@/components/ui/card';
import { Table } from '@/components/ui/table';
import { OPERATIONS, type MapRow } from '@/lib/firewall/profiles/review';
import { KIND_LABELS } from '@/lib/firewall/rules/analysis';
import { count } from '@/lib/base/util/words';

interface MapSelection {
  table: string;
  operation: string;
}

/** The map counts rules by table and kind of use. A click filters the list, and a second one clears the filter. */
export function RuleMap({
  rows,
  chosen,
  onChoose,
}: {
  rows: MapRow[];
  chosen: MapSelection;
  onChoose(choice: MapSelection): void;
}): ReactNode {
  const choice = (table: string, operation: string) => {
    const pressed = chosen.table === table && chosen.operation === operation;
    return {
      type: 'button' as const,
      'aria-pressed': pressed,
      onClick: () => onChoose(pressed ? { table: '', operation: '' } : { table, operation }),
    };
  };
  return (
    <Card
      flush
      title="What it touches"
      className="[&_td]:px-1! [&_td]:py-1! [&_td:first-child]:pl-4! [&_th]:px-1! [&_th:first-child]:pl-4! [&_th:last-child]:pr-3!"
    >
      <Table
        label="Tables by kind of statement"
        rows={rows}
        keyOf={({ table }) => table}
        empty={null}
        columns={[
          {
            heading: 'Table',
            className: 'w-full max-w-0',
            cell: ({ table }) => (
              <button
                {...choice(table, '')}
                title={table}
                className="block max-w-full truncate py-1 font-mono text-xs hover:text-accent aria-pressed:font-bold aria-pressed:text-accent"
              >
                {table}
              </button>
            ),
          },
          ...OPERATIONS.map((operation) => ({
            heading: KIND_LABELS[operation],
            className: 'text-center',
            cell: ({ table, cells: { [operation]: cell } }: MapRow) =>
              cell && (
                <button
                  {...choice(table, operation)}
                  aria-label={`${KIND_LABELS[operation]} ${table}: ${count(cell.rules, 'rule')}${cell.risky ? ', risky' : ''}`}
                  className={clsx(
                    'h-6 min-w-10 rounded px-1 text-xs font-semibold tabular-nums aria-pressed:ring-2',
                    cell.risky ? 'bg-danger-soft text-danger' : 'bg-accent-soft text-accent',
                  )}
                >
                  {cell.rules}
                  {cell.risky && ' !'}
                </button>
              ),
          })),
        ]}
      />
    </Card>
  );
}
