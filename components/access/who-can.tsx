'use client';

import { parseAsInteger, parseAsString, useQueryStates } from 'nuqs';
import type { ReactNode } from 'react';
import { AccountLink, BarredBadge, RoleLink } from '@/components/names/account-name';
import { useDebounced } from '@/components/services/use-debounced';
import { useRead } from '@/components/services/use-read';
import { TimeLeft } from '@/components/temporary/time-left';
import { Badge } from '@/components/ui/badge';
import { Button, ButtonLink } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { FailureState } from '@/components/ui/failure-state';
import { SearchBox } from '@/components/ui/filters';
import { Pager } from '@/components/ui/pager';
import { QueryForm } from '@/components/ui/query-form';
import { Table, type Column } from '@/components/ui/table';
import { objectLabel, UNCERTAIN } from '@/lib/identity/access/explain';
import type { Holder } from '@/lib/identity/access/who-can';
import type { AccessPage, TimedHolder } from '@/lib/reports/audit/inspect-holders';
import { accountKey } from '@/lib/base/mysql/names/account';
import { grantLabel } from '@/lib/base/mysql/privileges/grant';
import { API, withParameters } from '@/lib/navigation/paths';
import { count } from '@/lib/base/util/words';
import type { AskableNames } from '@/lib/identity/grants/inspect-askable-names';
import { Chain } from './chain';
import { groupBy } from '@/lib/base/util/lists';
import { QuestionFields } from './question-fields';

const text = parseAsString.withDefault('');
const QUERY = {
  privilege: parseAsString.withDefault('SELECT'),
  database: text,
  table: text,
  column: text,
  q: text,
  page: parseAsInteger.withDefault(1),
};

const MOST_LINES = 6;

function When({ when, barred, uncertain, temporary }: TimedHolder): ReactNode {
  return (
    <span className="flex flex-wrap gap-1">
      {barred && <BarredBadge barred={barred} />}
      {when === 'sign-in' && !barred && <Badge tone="good">At sign-in</Badge>}
      {when === 'set-role' && <Badge tone="warning">By SET ROLE</Badge>}
      {temporary && <TimeLeft access={temporary} />}
      {uncertain && (
        <Badge tone="warning" title={UNCERTAIN}>
          Uncertain
        </Badge>
      )}
    </span>
  );
}

/** Only the first few lines show at once, so that one holder cannot fill the page. */
function Lines({ lines }: { lines: ReactNode[] }): ReactNode {
  const paragraphs = lines.map((line, index) => <p key={index}>{line}</p>);
  if (lines.length <= MOST_LINES) return paragraphs;
  return (
    <>
      {paragraphs.slice(0, MOST_LINES - 1)}
      <details>
        <summary className="link cursor-pointer">{lines.length - MOST_LINES + 1} more</summary>
        {paragraphs.slice(MOST_LINES - 1)}
      </details>
    </>
  );
}

function Where({ parts, wholeBySetRole }: Holder): ReactNode {
  if (!parts) return <span className="text-muted">All of it</span>;
  return (
    <>
      <Lines
        lines={parts.map((part) => (
          <span key={part} className="font-mono text-xs">
            {part}
          </span>
        ))}
      />
      {wholeBySetRole && <p className="text-muted">All of it by SET ROLE</p>}
    </>
  );
}

/** Privileges that come the same way, on the same object, share one line. */
function Why({ reasons }: Holder): ReactNode {
  const alike = groupBy(reasons, ({ grant, ...way }) => JSON.stringify([way, grant.scope]));
  const lines = [...alike].map(([key, [first, ...others]]) => {
    const privilege = [first, ...others].map(({ grant }) => grant.privilege).join(', ');
    return (
      <span key={key}>
        <Chain {...first} />
        <span className="text-muted"> → </span>
        <span className="font-mono text-xs">{grantLabel({ ...first.grant, privilege })}</span>
      </span>
    );
  });
  return <Lines lines={lines} />;
}

const VERBS: Record<string, string | undefined> = { 'any read': 'read', 'any write': 'write to' };

const COLUMNS: Column<TimedHolder>[] = [
  {
    heading: 'Who',
    className: 'w-1/5',
    cell: ({ account, barred }) =>
      barred === 'role' ? <RoleLink name={account} /> : <AccountLink name={account} tab="access" />,
  },
  { heading: 'When', className: 'w-36', cell: (holder) => <When {...holder} /> },
  { heading: 'Where', isLong: true, className: 'w-1/4', cell: (holder) => <Where {...holder} /> },
  { heading: 'Why', isLong: true, cell: (holder) => <Why {...holder} /> },
];

function UnloadedEdits(): ReactNode {
  const unloadedEdits = useRead<string[]>(API.unloadedEdits).data ?? [];
  if (unloadedEdits.length === 0) return null;
  return (
    <Callout tone="warning" className="mb-4" items={unloadedEdits}>
      The grant tables were edited by hand and not loaded. The list below follows the tables, and the server differs
      from it in this:
    </Callout>
  );
}

interface WhoCanProps {
  initial: AccessPage;
  initialObjects: AskableNames;
  privileges: string[];
}

export function WhoCan({ initial, initialObjects, privileges }: WhoCanProps): ReactNode {
  const [query, setQuery] = useQueryStates(QUERY);
  const { privilege, database, table, column, q } = query;
  const read = useRead(withParameters(API.access, { ...query, q: useDebounced(q) }), { initial });
  const list = read.data ?? initial;
  const ask = (change: Partial<typeof query>): void => void setQuery({ ...change, page: 1 });
  const verb = VERBS[list.question.privilege] ?? `use ${list.question.privilege} on`;
  return (
    <QueryForm values={{ privilege, database, table, column, q }} onChange={ask}>
      <UnloadedEdits />
      <QuestionFields {...{ privilege, database, table, column, privileges, initialObjects }} ask={ask} />
      {list.caveat && (
        <Callout tone="neutral" className="mb-4">
          {list.caveat}
        </Callout>
      )}
      <Card
        flush
        title={`${count(list.now, 'account')} can ${verb} ${objectLabel(list.question)} at sign-in${list.inPart > 0 ? `, ${list.inPart.toLocaleString('en-US')} of them on only part of it` : ''}`}
        actions={
          <>
            <SearchBox label="Filter by name" name="q" value={q} onChange={(q) => ask({ q })} />
            <Button type="submit">Search</Button>
            <ButtonLink download href={withParameters(API.accessCsv, { ...query, page: undefined })}>
              Export CSV
            </ButtonLink>
          </>
        }
      >
        {read.failure ? (
          <FailureState failure={read.failure} retry={read.retry} />
        ) : (
          <>
            <Table
              label="Who can"
              rows={list.rows}
              columns={COLUMNS}
              keyOf={({ account }) => accountKey(account)}
              loading={read.loading}
              empty={<EmptyState title={q ? 'Nobody of that name can' : 'Nobody can'} />}
            />
            {list.total > 0 && <Pager {...list} parameter="page" onPage={(page) => setQuery({ page })} />}
          </>
        )}
      </Card>
    </QueryForm>
  );
}
