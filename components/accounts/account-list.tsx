'use client';

import { Plus, SearchX } from 'lucide-react';
import dynamic from 'next/dynamic';
import { parseAsInteger, parseAsString, useQueryState, useQueryStates } from 'nuqs';
import { useDeferredValue, useState, type ReactNode } from 'react';
import { AccountBadges } from '@/components/names/account-name';
import { useDebounced } from '@/components/services/use-debounced';
import { useRead } from '@/components/services/use-read';
import { TimeLeft } from '@/components/temporary/time-left';
import { Badge } from '@/components/ui/badge';
import { buttonClass, ButtonLink } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { EmptyState } from '@/components/ui/empty-state';
import { FailureState } from '@/components/ui/failure-state';
import { FilterBar, FilterSelect, SearchBox } from '@/components/ui/filters';
import { Link, QueryLink } from '@/components/ui/link';
import { LoadFailure } from '@/components/ui/load-failure';
import { PageHeader } from '@/components/ui/page-header';
import { Pager } from '@/components/ui/pager';
import { Table, type Column } from '@/components/ui/table';
import { Time } from '@/components/ui/time';
import { PASSWORD_PLUGINS, type ListedAccount } from '@/lib/identity/accounts/settings';
import { accountFromKey, accountKey, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { isSystem } from '@/lib/base/mysql/names/providers';
import type { MissingAbilities } from '@/lib/base/mysql/server/abilities';
import { accountPath, API, NEW_APPLICATION, PAGES, withParameters } from '@/lib/navigation/paths';
import type { ListedPage } from '@/lib/reports/overview/inspect-list';
import { count } from '@/lib/base/util/words';
import { UNUSED_DAYS } from '@/lib/state/seen/coverage';
import { lastSeenColumns, WatchingNote, WhyUnknown } from './last-seen';

const QUERY = {
  q: parseAsString.withDefault(''),
  show: parseAsString.withDefault('accounts'),
  state: parseAsString.withDefault(''),
  plugin: parseAsString.withDefault(''),
  sort: parseAsString.withDefault('user'),
  order: parseAsString.withDefault('asc'),
  page: parseAsInteger.withDefault(1),
};
const NO_FILTERS = { q: '', show: 'accounts', state: '', plugin: '', page: 1 };
const SHOW = { accounts: 'Accounts', roles: 'Roles', system: 'System accounts', all: 'Everything' };
const STATES = {
  '': 'Any state',
  active: 'Active',
  barred: 'Cannot sign in',
  locked: 'Locked',
  expired: 'Expired',
  'no-password': 'No password',
  temporary: 'With temporary access',
  unused: `Unused for ${UNUSED_DAYS} days`,
};

const NAME_COLUMNS: Column<AccountName>[] = [
  {
    heading: 'User',
    sort: 'user',
    cell: (row) => (
      <Link href={accountPath(row)} className="font-medium whitespace-pre hover:text-accent hover:underline">
        {row.user || <i>anonymous</i>}
      </Link>
    ),
  },
  { heading: 'Host', sort: 'host', cell: ({ host }) => <span className="font-mono text-xs">{host}</span> },
];
const detailColumns = ({ facts, seen }: ListedPage, defaultPlugin: string): Column<ListedAccount>[] => [
  {
    heading: 'State',
    cell: (row) => {
      const temporary = facts[accountKey(row)]?.temporary;
      return (
        <span className="flex gap-1">
          <AccountBadges account={row} />
          {row.plugin !== defaultPlugin && !row.looksLikeRole && <Badge>{row.plugin}</Badge>}
          {temporary && <TimeLeft access={temporary} />}
        </span>
      );
    },
  },
  {
    heading: 'Roles',
    className: 'w-1/5 max-w-0 min-w-32 truncate',
    cell: (row) =>
      (facts[accountKey(row)]?.roles ?? [])
        .map(({ user, host }) => (host === '%' ? user : `${user}@${host}`))
        .join(', '),
  },
  {
    heading: 'Connections',
    className: 'text-right tabular-nums',
    cell: (row) => {
      const open = facts[accountKey(row)]?.connections;
      return open === undefined ? (
        <span className="text-muted" title="Counting connections needs PROCESS">
          Unknown
        </span>
      ) : (
        open
      );
    },
  },
  ...lastSeenColumns(seen, facts),
  {
    heading: 'Comment',
    className: 'w-1/4 max-w-0 min-w-32 truncate text-muted',
    cell: ({ settings }) => settings.comment,
  },
  {
    heading: 'Password set',
    sort: 'changed',
    className: 'text-muted',
    cell: (row) => row.hasPassword && row.passwordChangedAt && <Time dateOnly value={row.passwordChangedAt} />,
  },
];

function whyNotSelectable(name: AccountName, operator: AccountName): string | undefined {
  if (isSystem(name)) return 'Portcullis does not change a system account.';
  return sameAccount(name, operator) ? 'You are signed in with this account.' : undefined;
}

const BulkActions = dynamic(() =>
  import('./bulk-actions').then(
    ({ BulkActions }) => BulkActions,
    () => LoadFailure,
  ),
);

interface AccountListProps {
  initial: ListedPage;
  plugins: string[];
  defaultPlugin: string;
  operator: AccountName;
  cannot: MissingAbilities;
  /** With several servers, this shows the searched user name on all of them. */
  allServers?: ReactNode;
}

export function AccountList({
  initial,
  plugins,
  defaultPlugin,
  operator,
  cannot,
  allServers,
}: AccountListProps): ReactNode {
  const [query, setQuery] = useQueryStates(QUERY);
  const { q, show, state, plugin } = query;
  const [, setPerson] = useQueryState('person');
  const [selected, setSelected] = useState<ReadonlySet<string>>(new Set());
  const read = useRead(withParameters(API.accounts, { ...query, q: useDebounced(q) }), { initial });
  // The value is deferred so that the page stays as it is while the script of the bulk actions loads.
  const hasBulkActions = useDeferredValue(selected.size > 0);
  const list = read.data ?? initial;
  const whyNoneUnused = list.unused && 'whyUnknown' in list.unused ? list.unused : undefined;
  const filter = (change: Partial<typeof query>): void => {
    // A person who was picked from a search's matches goes with that search.
    if (change.q !== undefined && change.q !== q) void setPerson(null);
    void setQuery({ ...change, page: 1 });
  };
  const pluginOptions = Object.fromEntries([...plugins, ...PASSWORD_PLUGINS].map((plugin) => [plugin, plugin]));
  return (
    <>
      <PageHeader title="Accounts" description="Who may connect to this server, and from where.">
        <ButtonLink href={NEW_APPLICATION} unavailable={cannot.createAccounts}>
          Set up an application
        </ButtonLink>
        <ButtonLink href={PAGES.newAccount} variant="primary" unavailable={cannot.createAccounts}>
          <Plus /> New account
        </ButtonLink>
      </PageHeader>
      {!list.detailed && (
        <Callout tone="neutral" className="mb-3">
          You see only names, and only of accounts that you may manage. States, filters and settings need SELECT on
          mysql.*.
        </Callout>
      )}
      <FilterBar values={{ q, show, state, plugin }} onChange={filter}>
        <SearchBox label="Search accounts" name="q" value={q} onChange={(q) => filter({ q })} />
        {list.detailed && (
          <>
            <FilterSelect label="Show" name="show" options={SHOW} value={show} onChange={(show) => filter({ show })} />
            <FilterSelect
              label="State"
              name="state"
              options={STATES}
              value={state}
              onChange={(state) => filter({ state })}
            />
            <FilterSelect
              label="Plugin"
              name="plugin"
              options={{ '': 'Any plugin', ...pluginOptions }}
              value={plugin}
              onChange={(plugin) => filter({ plugin })}
            />
          </>
        )}
      </FilterBar>
      <div className="panel">
        {read.failure ? (
          <FailureState failure={read.failure} retry={read.retry} />
        ) : (
          <>
            <Table
              label="Accounts"
              rows={list.rows}
              keyOf={accountKey}
              columns={
                list.detailed
                  ? [...NAME_COLUMNS, ...(detailColumns(list, defaultPlugin) as Column<AccountName>[])]
                  : NAME_COLUMNS
              }
              loading={read.loading}
              selection={{
                keys: selected,
                onChange: setSelected,
                whyNot: (row) => whyNotSelectable(row, operator),
              }}
              sorting={{
                by: query.sort,
                descending: query.order === 'desc',
                onSort: setQuery,
              }}
              empty={
                <EmptyState
                  icon={SearchX}
                  title={
                    whyNoneUnused
                      ? 'No account can be called unused'
                      : `No account matches${allServers ? ' on this server' : ''}`
                  }
                  action={
                    <QueryLink change={NO_FILTERS} onFollow={setQuery} className={buttonClass({})}>
                      Clear the search and filters
                    </QueryLink>
                  }
                >
                  {whyNoneUnused && <WhyUnknown unknown={whyNoneUnused} />}
                </EmptyState>
              }
            />
            <Pager {...list} parameter="page" onPage={(page) => setQuery({ page })}>
              {list.hidden > 0 && show === 'accounts' && (
                <QueryLink change={{ show: 'all', page: 1 }} onFollow={setQuery} className="link">
                  Also show {count(list.hidden, 'role or system account', 'roles and system accounts')}
                </QueryLink>
              )}
            </Pager>
          </>
        )}
      </div>
      {!read.failure && !whyNoneUnused && <WatchingNote {...list} />}
      {allServers}
      {selected.size > 0 && hasBulkActions && (
        <BulkActions
          accounts={[...selected].map(accountFromKey)}
          outOfView={selected.size - list.rows.filter((row) => selected.has(accountKey(row))).length}
          cannot={cannot}
          onDone={() => setSelected(new Set())}
        />
      )}
    </>
  );
}
