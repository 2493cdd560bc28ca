'use client';

import { parseAsString, useQueryStates } from 'nuqs';
import { useState, type ReactNode } from 'react';
import { DialogButton } from '@/components/change/change-button';
import { markedLines } from '@/components/change/comparison-view';
import { NameText } from '@/components/names/account-name';
import { useServices } from '@/components/services/services';
import { useRead } from '@/components/services/use-read';
import { Badge } from '@/components/ui/badge';
import { EmptyState } from '@/components/ui/empty-state';
import { FailureState } from '@/components/ui/failure-state';
import { FilterBar, FilterSelect, SearchBox } from '@/components/ui/filters';
import { SelectionBar } from '@/components/ui/selection-bar';
import { Table } from '@/components/ui/table';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import { API, onServer, PAGES, withParameters } from '@/lib/navigation/paths';
import type { ServerComparison } from '@/lib/state/transfer/compare';
import { includesText, listed } from '@/lib/base/util/words';
import { CopyDialog } from './copy-dialog';

const text = parseAsString.withDefault('');
const KINDS = { '': 'Everything', account: 'Accounts', role: 'Roles', profile: 'Profiles' };
const ABSENT = <span className="text-muted">Not there</span>;

function Differences({ other, others }: { other: string; others: string[] }): ReactNode {
  const { server } = useServices();
  const [query, setQuery] = useQueryStates({ with: text, q: text, kind: text });
  const [selected, setSelected] = useState<ReadonlySet<string>>(new Set());
  const { data, failure, loading, retry } = useRead<ServerComparison>(withParameters(API.compare, { with: other }));
  const rows = (data?.differences ?? []).filter(
    ({ kind, subject }) => (!query.kind || kind === query.kind) && includesText(subject, query.q),
  );
  const chosen = (data?.differences ?? []).filter(({ key }) => selected.has(key));
  const clear = (): void => setSelected(new Set());
  return (
    <>
      <FilterBar
        values={{ ...query, with: other }}
        onChange={setQuery}
        actions={
          <a
            className="link"
            href={onServer(withParameters(PAGES.transfer, { tab: 'compare', with: server.name }), other)}
          >
            Copy to {other} instead
          </a>
        }
      >
        <FilterSelect
          label="Compare with"
          name="with"
          options={Object.fromEntries(others.map((name) => [name, `With ${name}`]))}
          value={other}
          onChange={(name) => setQuery({ with: name })}
        />
        <SearchBox label="Search the differences" name="q" value={query.q} onChange={(q) => setQuery({ q })} />
        <FilterSelect
          label="Kind"
          name="kind"
          options={KINDS}
          value={query.kind}
          onChange={(kind) => setQuery({ kind })}
        />
      </FilterBar>
      <div className="panel [&_td]:align-top">
        {failure ? (
          <FailureState failure={failure} retry={retry} />
        ) : (
          <Table
            label="Differences between the servers"
            rows={rows}
            keyOf={({ key }) => key}
            loading={loading}
            empty={<EmptyState title={data?.differences.length ? 'Nothing matches' : 'No differences'} />}
            selection={{
              keys: selected,
              onChange: setSelected,
              whyNot: ({ on }) =>
                on === 'here' ? `${other} does not have it, and copying never drops anything.` : undefined,
            }}
            columns={[
              {
                heading: 'Name',
                className: 'min-w-40 max-sm:grow',
                cell: ({ subject, kind }) => (
                  <>
                    {kind === 'profile' ? (
                      <span className="font-medium wrap-anywhere">{subject}</span>
                    ) : (
                      <NameText name={accountFromKey(subject)} />
                    )}{' '}
                    {kind !== 'account' && <Badge>{kind}</Badge>}
                  </>
                ),
              },
              {
                heading: `Only on ${other}`,
                isLong: true,
                keepsHeading: true,
                className: 'w-[38%] min-w-48',
                cell: ({ on, after }) => (on === 'here' ? ABSENT : markedLines(after, 'bg-good-soft')),
              },
              {
                heading: `Only on ${server.name}`,
                isLong: true,
                keepsHeading: true,
                className: 'w-[38%] min-w-48',
                cell: ({ on, before }) => (on === 'there' ? ABSENT : markedLines(before, 'bg-warn-soft')),
              },
            ]}
          />
        )}
      </div>
      {data && (
        <p className="mt-2 text-xs text-muted">
          {data.same.toLocaleString('en-US')} more {data.same === 1 ? 'is' : 'are'} the same on both. Not compared:{' '}
          {listed(data.notCompared)}.
        </p>
      )}
      {chosen.length > 0 && (
        <SelectionBar selected={chosen.length} onClear={clear}>
          <DialogButton
            variant="primary"
            dialog={(close) => <CopyDialog from={other} chosen={chosen} onApplied={clear} onClose={close} />}
          >
            Copy to {server.name}
          </DialogButton>
        </SelectionBar>
      )}
    </>
  );
}

/** `others` are the other servers that this browser is signed in to. */
export function CompareServers({ others }: { others: string[] }): ReactNode {
  const [{ with: wanted }] = useQueryStates({ with: text });
  const other = others.find((name) => name === wanted) ?? others[0];
  if (other) return <Differences key={other} {...{ other, others }} />;
  return (
    <div className="panel">
      <EmptyState title="Sign in to a second server">
        Press Switch in the header. The console offers those that it was started with, as in{' '}
        <code className="font-mono text-xs">portcullis serve db1:3306 db2:3306</code>.
      </EmptyState>
    </div>
  );
}
