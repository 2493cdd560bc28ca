'use client';

import { defaultRangeExtractor, useVirtualizer, type Range } from '@tanstack/react-virtual';
import clsx from 'clsx';
import { useRef, useState, type KeyboardEvent, type ReactNode } from 'react';
import { flushSync } from 'react-dom';
import { AccountLink } from '@/components/names/account-name';
import { Checkbox } from '@/components/ui/checkbox';
import { Link } from '@/components/ui/link';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import { rolePath } from '@/lib/navigation/paths';
import { itemAt } from '@/lib/base/util/lists';
import { MANDATORY_STAYS } from './role-header';

const CELL_WIDTH = 36;
const ROW_HEIGHT = 30;
const NAME_WIDTH = 220;
const LETTER_WIDTH = 7.5;
const LONGEST_LABEL = 32;
const MOVES: Record<string, [number, number]> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  PageUp: [-10, 0],
  PageDown: [10, 0],
  Home: [0, -Infinity],
  End: [0, Infinity],
};

/** Names of one family often differ only at their end, so a long one loses its middle. */
function columnLabel(key: string): string {
  const letters = [...key.replace(/@%$/, '')];
  return (letters.length > LONGEST_LABEL ? [...letters.slice(0, 15), '…', ...letters.slice(-16)] : letters).join('');
}

export interface CellState {
  granted: boolean;
  changed: boolean;
  inactive?: boolean;
  admin?: boolean;
}

interface MatrixGridProps {
  rows: string[];
  columns: { key: string; mandatory: boolean }[];
  stateOf(member: string, role: string): CellState;
  onToggle(member: string, role: string): void;
}

const within = (index: number, length: number): number => Math.max(0, Math.min(index, length - 1));

/** The cell with the focus stays drawn when it scrolls away. */
const keeping = (index: number) => (range: Range) =>
  [...new Set([...defaultRangeExtractor(range), index])].sort((left, right) => left - right);

/** Draws only the rows and columns in view. */
export function MatrixGrid({ rows, columns, stateOf, onToggle }: MatrixGridProps): ReactNode {
  const scroller = useRef<HTMLDivElement>(null);
  const [cursor, setCursor] = useState({ row: 0, column: 0 });
  const at = { row: within(cursor.row, rows.length), column: within(cursor.column, columns.length) };
  const headerHeight = 24 + LETTER_WIDTH * Math.max(6, ...columns.map(({ key }) => columnLabel(key).length));
  const getScrollElement = (): HTMLElement | null => scroller.current;
  // eslint-disable-next-line react-hooks/incompatible-library -- the React Compiler is not in use
  const down = useVirtualizer({
    count: rows.length,
    getScrollElement,
    estimateSize: () => ROW_HEIGHT,
    paddingStart: headerHeight,
    overscan: 4,
    rangeExtractor: keeping(at.row),
  });
  const across = useVirtualizer({
    horizontal: true,
    count: columns.length,
    getScrollElement,
    estimateSize: () => CELL_WIDTH,
    paddingStart: NAME_WIDTH,
    overscan: 2,
    rangeExtractor: keeping(at.column),
  });
  const width = across.getTotalSize();

  const move = (event: KeyboardEvent): void => {
    const step = MOVES[event.key];
    if (!step) return;
    event.preventDefault();
    flushSync(() =>
      setCursor({ row: within(at.row + step[0], rows.length), column: within(at.column + step[1], columns.length) }),
    );
    scroller.current?.querySelector<HTMLElement>('input[tabindex="0"]')?.focus();
  };

  return (
    <div
      ref={scroller}
      role="grid"
      aria-label="Accounts by roles"
      aria-rowcount={rows.length + 1}
      aria-colcount={columns.length + 1}
      className="panel isolate max-h-[64vh] overflow-auto"
      style={{ scrollPaddingTop: headerHeight + 8, scrollPaddingLeft: NAME_WIDTH + 8 }}
      onKeyDown={move}
    >
      <div className="relative min-w-full" style={{ height: down.getTotalSize(), width }}>
        <div role="row" className="sticky top-0 z-20 border-b bg-panel" style={{ height: headerHeight }}>
          <div
            role="columnheader"
            className="sticky left-0 z-10 flex h-full items-end border-r bg-panel px-3 pb-2 text-xs text-muted"
            style={{ width: NAME_WIDTH }}
          >
            Account
          </div>
          {across.getVirtualItems().map(({ index, start }) => (
            <div
              key={index}
              role="columnheader"
              className="absolute top-0 flex h-full items-end justify-center py-2"
              style={{ left: start, width: CELL_WIDTH }}
            >
              <Link
                href={rolePath(accountFromKey(itemAt(columns, index).key))}
                tabIndex={-1}
                title={itemAt(columns, index).key}
                className="max-h-full rotate-180 truncate text-xs font-medium [writing-mode:vertical-rl] hover:text-accent"
              >
                {columnLabel(itemAt(columns, index).key)}
              </Link>
            </div>
          ))}
        </div>
        {down.getVirtualItems().map(({ index: row, start: top }) => (
          <div
            key={row}
            role="row"
            aria-rowindex={row + 2}
            className="group absolute w-full border-b hover:bg-page"
            style={{ top, height: ROW_HEIGHT }}
          >
            <div
              role="rowheader"
              className="sticky left-0 z-10 h-full truncate border-r bg-panel px-3 leading-7 group-hover:bg-page [&_span]:whitespace-pre"
              style={{ width: NAME_WIDTH }}
            >
              <AccountLink name={accountFromKey(itemAt(rows, row))} tab="roles" tabIndex={-1} />
            </div>
            {across.getVirtualItems().map(({ index: column, start: left }) => {
              const member = itemAt(rows, row);
              const { key: role, mandatory } = itemAt(columns, column);
              const { granted, changed, inactive, admin } = stateOf(member, role);
              const itself = member === role ? 'A role cannot contain itself.' : undefined;
              const whyFixed = mandatory ? MANDATORY_STAYS : itself;
              return (
                <div
                  key={column}
                  role="gridcell"
                  className={clsx(
                    'absolute top-0 h-full',
                    changed && (granted ? 'bg-good-soft' : 'bg-danger-soft'),
                    !changed && inactive && 'bg-warn-soft',
                  )}
                  style={{ left, width: CELL_WIDTH }}
                >
                  <label
                    className="grid h-full place-items-center"
                    title={whyFixed ? undefined : `${member} · ${role}`}
                  >
                    <Checkbox
                      aria-label={`${role} for ${member}${inactive ? ', inactive' : ''}`}
                      unavailable={whyFixed}
                      className={clsx(inactive && granted && 'border-warn! bg-warn!')}
                      tabIndex={row === at.row && column === at.column ? 0 : -1}
                      checked={granted || mandatory}
                      onFocus={() => setCursor({ row, column })}
                      onChange={() => onToggle(member, role)}
                    />
                    {admin && (
                      <span className="absolute top-0 right-0.5 text-[0.625rem] font-semibold text-accent">A</span>
                    )}
                  </label>
                </div>
              );
            })}
          </div>
        ))}
      </div>
    </div>
  );
}
