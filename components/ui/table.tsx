'use client';

import clsx from 'clsx';
import { ArrowDown, ArrowUp } from 'lucide-react';
import { parseAsInteger, useQueryState } from 'nuqs';
import { useState, type ReactNode } from 'react';
import { pageWithin } from '@/lib/base/util/lists';
import { Checkbox } from './checkbox';
import { QueryLink } from './link';
import { Pager } from './pager';

export interface Column<Row> {
  heading: string;
  cell(row: Row): ReactNode;
  /** The heading is for screen readers only. */
  unlabelled?: boolean;
  /** On a phone, the cell gets a line of its own, and the table becomes a list without headings. */
  isLong?: boolean;
  /** In that list, the heading goes above each cell. */
  keepsHeading?: boolean;
  sort?: string;
  className?: string;
}

interface TableProps<Row> {
  label: string;
  rows: Row[];
  columns: Column<NoInfer<Row>>[];
  keyOf(row: NoInfer<Row>): string;
  empty: ReactNode;
  loading?: boolean;
  /** A table that the server renders keeps its own page number in this URL parameter, so that paging needs no script. */
  pageParameter?: string;
  sorting?: { by: string; descending: boolean; onSort(change: { sort: string; order: string; page: number }): void };
  selection?: {
    keys: ReadonlySet<string>;
    onChange(keys: Set<string>): void;
    whyNot?(row: NoInfer<Row>): string | undefined;
    /** This names a row's checkbox, where its key means nothing to a reader. */
    labelOf?(row: NoInfer<Row>): string;
  };
}

const LOCAL_PAGE_SIZE = 50;

function usePage(parameter: string | undefined): [number, (page: number) => void] {
  const inState = useState(1);
  const inUrl = useQueryState(parameter ?? 'page', parseAsInteger.withDefault(1));
  return parameter ? inUrl : inState;
}

/** The one table. Given more rows than fit a page, it pages them itself. */
export function Table<Row>({
  label,
  rows: allRows,
  columns,
  keyOf,
  empty,
  loading,
  pageParameter,
  sorting,
  selection,
}: TableProps<Row>): ReactNode {
  const [wantedPage, setPage] = usePage(pageParameter);
  const page = pageWithin(wantedPage, allRows.length, LOCAL_PAGE_SIZE);
  const rows = allRows.slice((page - 1) * LOCAL_PAGE_SIZE, page * LOCAL_PAGE_SIZE);
  if (rows.length === 0) return loading ? <Loading /> : empty;

  const checkbox = (name: string, keys: string[], unavailable = 'Nothing on this page can be selected.'): ReactNode => {
    if (!selection) return null;
    const checked = keys.length > 0 && keys.every((key) => selection.keys.has(key));
    const toggled = checked ? [...selection.keys].filter((key) => !keys.includes(key)) : [...selection.keys, ...keys];
    return (
      <Checkbox
        unavailable={keys.length === 0 ? unavailable : undefined}
        className="block"
        aria-label={name}
        checked={checked}
        onChange={() => selection.onChange(new Set(toggled))}
      />
    );
  };
  const selectable = (among: Row[]): string[] => among.filter((row) => !selection?.whyNot?.(row)).map(keyOf);
  const direction = sorting?.descending ? 'descending' : 'ascending';
  const SortIcon = sorting?.descending ? ArrowDown : ArrowUp;
  return (
    <>
      <div className="scrolls-sideways relative" tabIndex={0} role="group" aria-label={`${label} table`}>
        <table
          aria-label={label}
          aria-busy={loading}
          className={clsx('data-table', columns.some(({ isLong }) => isLong) && 'stacks', loading && 'opacity-70')}
        >
          <thead>
            <tr>
              {selection && <th className="w-8 pr-0">{checkbox('Select all on this page', selectable(rows))}</th>}
              {columns.map(({ heading, unlabelled, sort, className }) => (
                <th
                  key={heading}
                  className={className}
                  aria-sort={sort && sort === sorting?.by ? direction : undefined}
                >
                  {sort && sorting ? (
                    <QueryLink
                      change={{ sort, order: sort === sorting.by && !sorting.descending ? 'desc' : 'asc', page: 1 }}
                      className="inline-flex items-center gap-1 hover:text-ink"
                      onFollow={sorting.onSort}
                    >
                      {heading}
                      {sort === sorting.by && <SortIcon className="size-3" />}
                    </QueryLink>
                  ) : (
                    <span className={clsx(unlabelled && 'sr-only')}>{heading}</span>
                  )}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map((row) => (
              <tr key={keyOf(row)}>
                {selection && (
                  <td className="pr-0">
                    {checkbox(
                      `Select ${(selection.labelOf ?? keyOf)(row)}`,
                      selectable([row]),
                      selection.whyNot?.(row),
                    )}
                  </td>
                )}
                {columns.map(({ heading, cell, className, isLong, keepsHeading }) => (
                  <td key={heading} className={clsx(className, isLong && 'long')}>
                    {keepsHeading && (
                      <p aria-hidden className="text-xs font-medium text-muted sm:hidden">
                        {heading}
                      </p>
                    )}
                    {cell(row) || <span className="no-value text-muted">–</span>}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {allRows.length > LOCAL_PAGE_SIZE && (
        <Pager
          page={page}
          pageSize={LOCAL_PAGE_SIZE}
          total={allRows.length}
          onPage={setPage}
          parameter={pageParameter}
        />
      )}
    </>
  );
}

export function Loading(): ReactNode {
  return (
    <div role="status" aria-label="Loading" className="animate-pulse space-y-3 p-4">
      <noscript>This part of the page needs JavaScript.</noscript>
      {['w-2/3', 'w-5/6', 'w-1/2'].map((width) => (
        <div key={width} className={clsx('h-4 rounded bg-raised', width)} />
      ))}
    </div>
  );
}
