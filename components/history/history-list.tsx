'use client';

import clsx from 'clsx';
import { parseAsInteger, parseAsString, useQueryStates } from 'nuqs';
import { useState, type ReactNode } from 'react';
import { ChangeButton } from '@/components/change/change-button';
import { useDebounced } from '@/components/services/use-debounced';
import { useRead } from '@/components/services/use-read';
import { Badge } from '@/components/ui/badge';
import { ButtonLink } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { FilterBar, FilterSelect, SearchBox } from '@/components/ui/filters';
import { Link } from '@/components/ui/link';
import { Pager } from '@/components/ui/pager';
import { SelectionBar } from '@/components/ui/selection-bar';
import { Table, type Column } from '@/components/ui/table';
import { Time } from '@/components/ui/time';
import { isUnreviewed, type HistoryRow } from '@/lib/state/history/entry';
import { authorOf } from '@/lib/state/history/outside-words';
import type { HistoryPage } from '@/lib/state/history/inspect';
import { API, changePath, withParameters } from '@/lib/navigation/paths';
import { MarkButton, RevertButton } from './review-buttons';
import { STATUS_LABELS, StatusBadge } from './status-badge';

const COLUMNS: Column<HistoryRow>[] = [
  {
    heading: 'Change',
    isLong: true,
    className: 'min-w-56 wrap-anywhere max-sm:order-first',
    cell: ({ id, title, outside }) => (
      <>
        <Link href={changePath(id)} className="mr-1 font-medium hover:text-accent hover:underline">
          {title}
        </Link>{' '}
        {outside && <Badge tone="info">Outside Portcullis</Badge>}
      </>
    ),
  },
  { heading: 'Time', className: 'w-44 text-muted max-sm:text-xs', cell: ({ startedAt }) => <Time value={startedAt} /> },
  {
    heading: 'Operator',
    className: 'max-sm:mr-auto max-sm:text-xs',
    cell: (row) => <span className={clsx(row.outside && 'text-muted')}>{authorOf(row)}</span>,
  },
  {
    heading: 'Reason',
    isLong: true,
    className: 'max-w-80 truncate text-muted max-sm:text-xs',
    cell: ({ reason, outside }) => outside?.review?.reason ?? reason,
  },
  { heading: 'Outcome', className: 'w-60', cell: (row) => <StatusBadge {...row} /> },
];

export function ChangeTable({ rows }: { rows: HistoryRow[] }): ReactNode {
  return <Table label="Changes" rows={rows} columns={COLUMNS} keyOf={({ id }) => id} empty={null} />;
}

/** Without history, the console still remembers an operator's latest changes. */
export function RecentChanges({ rows }: { rows: HistoryRow[] }): ReactNode {
  return (
    <Card flush title="Your latest changes, until the console restarts">
      <ChangeTable rows={rows} />
    </Card>
  );
}

const QUERY = {
  q: parseAsString.withDefault(''),
  status: parseAsString.withDefault(''),
  show: parseAsString.withDefault(''),
  page: parseAsInteger.withDefault(1),
};

const KINDS = {
  '': 'All changes',
  portcullis: 'Made through Portcullis',
  outside: 'Made outside Portcullis',
  unreviewed: 'Unreviewed',
  widening: 'Unreviewed, widening access',
};

function whyNotSelectable({ outside }: HistoryRow): string | undefined {
  if (!outside) return 'Only changes made outside Portcullis are reviewed.';
  return outside.review && 'This is reviewed already.';
}

interface HistoryListProps {
  initial: HistoryPage;
  subject?: string;
}

export function HistoryList({ initial, subject }: HistoryListProps): ReactNode {
  const [{ q, status, show, page }, setQuery] = useQueryStates(QUERY);
  const [selected, setSelected] = useState<ReadonlySet<string>>(new Set());
  const clearSelection = (): void => setSelected(new Set());
  const filter = (change: { q?: string; status?: string; show?: string }): void => {
    // A selection must not hold changes that the filter now hides.
    clearSelection();
    void setQuery({ ...change, page: 1 });
  };
  const search = { q: useDebounced(q), status, show, subject };
  const {
    data = initial,
    failure,
    loading,
  } = useRead<HistoryPage | string>(withParameters(API.history, { ...search, page }), { initial });
  if (typeof data === 'string')
    return <EmptyState title="History can no longer be read">Reload the page to see why.</EmptyState>;
  return (
    <>
      {data.needsUpgrade && (
        <Callout
          tone="info"
          className="mb-3"
          action={
            <ChangeButton
              small
              change={{
                title: 'Upgrade history',
                submitLabel: 'Upgrade the schema',
                intent: { kind: 'history.setup' },
              }}
            >
              Upgrade
            </ChangeButton>
          }
        >
          History’s tables are those of an earlier release. They work, but cannot show how far an interrupted change
          got.
        </Callout>
      )}
      <FilterBar
        values={{ q, status, show }}
        onChange={filter}
        actions={
          <ButtonLink
            download
            href={withParameters(API.historyCsv, search)}
            unavailable={data.total > 10_000 ? 'Narrow the search to 10,000 changes.' : undefined}
          >
            Export CSV
          </ButtonLink>
        }
      >
        <SearchBox label="Search SQL, account or reason" name="q" value={q} onChange={(q) => filter({ q })} />
        <FilterSelect label="Show" name="show" value={show} options={KINDS} onChange={(show) => filter({ show })} />
        <FilterSelect
          label="Outcome"
          name="status"
          value={status}
          options={{ '': 'Any outcome', ...STATUS_LABELS }}
          onChange={(status) => filter({ status })}
        />
      </FilterBar>
      {failure && (
        <Callout alert tone="danger" className="mb-3">
          {failure.message}
        </Callout>
      )}
      <div className="panel">
        <Table
          label="Changes"
          rows={data.rows}
          columns={COLUMNS}
          keyOf={({ id }) => id}
          loading={loading}
          empty={<EmptyState title={q || status || show ? 'No change matches' : 'No changes yet'} />}
          selection={
            data.rows.some(isUnreviewed)
              ? { keys: selected, onChange: setSelected, whyNot: whyNotSelectable, labelOf: ({ title }) => title }
              : undefined
          }
        />
        {data.total > 0 && <Pager {...data} parameter="page" onPage={(page) => setQuery({ page })} />}
      </div>
      {selected.size > 0 && (
        <SelectionBar selected={selected.size} onClear={clearSelection}>
          <RevertButton ids={[...selected]} onApplied={clearSelection} />
          <MarkButton
            ids={[...selected]}
            unavailable={
              data.rows.find(({ id, outside }) => selected.has(id) && outside?.cannotMark)?.outside?.cannotMark
            }
            onApplied={clearSelection}
          />
        </SelectionBar>
      )}
    </>
  );
}
