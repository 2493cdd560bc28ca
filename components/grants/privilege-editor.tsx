'use client';

import { parseAsInteger, useQueryState } from 'nuqs';
import { useState, type ReactNode } from 'react';
import { ChangeForm } from '@/components/change/change-form';
import { EndTimeField } from '@/components/temporary/end-time-field';
import { Callout } from '@/components/ui/callout';
import { SearchBox } from '@/components/ui/filters';
import { Pager } from '@/components/ui/pager';
import { useSearch } from '@/components/ui/search-bar';
import { patternRemarks } from '@/lib/identity/grants/patterns';
import type { AccountName } from '@/lib/base/mysql/names/account';
import { GLOBAL, scopeKey, scopeLabel, tableOf, type Grant, type Scope } from '@/lib/base/mysql/privileges/grant';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import type { Operator } from '@/lib/base/mysql/server/operator';
import { groupBy, pageWithin, uniqueBy } from '@/lib/base/util/lists';
import { compareText } from '@/lib/base/util/words';
import { AddScope } from './add-scope';
import { ScopeSection } from './scope-section';
import { useDraft } from './use-draft';

const PAGE_SIZE = 50;

const bySection = (grants: Grant[]): Map<string, Grant[]> => groupBy(grants, ({ scope }) => scopeKey(tableOf(scope)));

interface PrivilegeEditorProps {
  account: AccountName;
  /** This is undefined when the operator may not read the grant tables. */
  held: Grant[] | undefined;
  /** These of the grants have an end time. */
  temporary: Grant[];
  privileges: string[];
  databases: string[];
  server: ServerFacts;
  operator: Operator;
  /** MySQL 8.0 does not honour an escaped database name for a role, or for an account with an active one. */
  ignoresEscapes: boolean;
  readOnly: string | undefined;
}

export function PrivilegeEditor({
  account,
  held,
  temporary,
  privileges,
  databases,
  server,
  operator,
  ignoresEscapes,
  readOnly,
}: PrivilegeEditorProps): ReactNode {
  const draft = useDraft(held ?? [], temporary);
  const [until, setUntil] = useState<number>();
  const reset = (): void => {
    draft.reset();
    setUntil(undefined);
  };
  const [added, setAdded] = useState<Scope[]>([]);
  const [search, setSearch] = useSearch();
  const [wantedPage, setPage] = useQueryState('page', parseAsInteger.withDefault(1));
  const heldScopes = uniqueBy([GLOBAL, ...(held ?? []).map(({ scope }) => tableOf(scope))], scopeKey).sort(
    (left, right) => compareText(scopeKey(left), scopeKey(right)),
  );
  const isSearched = heldScopes.length > PAGE_SIZE || search !== '';
  const found = heldScopes.filter((scope) => scopeLabel(scope).toLowerCase().includes(search.trim().toLowerCase()));
  const page = pageWithin(wantedPage, found.length, PAGE_SIZE);
  const shown = uniqueBy([...added, ...found.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE)], scopeKey);
  const wanted = bySection(draft.grants);
  const removed = bySection(draft.remove);
  const remarks = patternRemarks(draft.grants, databases, server.partialRevokes);
  const { add, remove } = draft;
  return (
    <ChangeForm
      intent={
        add.length + remove.length > 0
          ? { kind: 'grant.change', account, add, remove, until: add.length > 0 ? until : undefined }
          : undefined
      }
      submitLabel="Apply changes"
      idleText="Tick or untick a privilege to see its SQL, and who gains or loses what."
      onApplied={reset}
      onDiscard={reset}
    >
      {readOnly && <Callout tone="neutral">{readOnly}</Callout>}
      {!held && (
        <Callout tone="neutral">
          You cannot see what it holds without SELECT on mysql.*, so nothing is ticked. You can still add privileges.
        </Callout>
      )}
      {!readOnly && (
        <AddScope
          held={held ?? []}
          databases={databases}
          partialRevokes={server.partialRevokes}
          ignoresEscapes={ignoresEscapes}
          onAdd={(scope) => setAdded([scope, ...added])}
        />
      )}
      {isSearched && (
        <div className="panel">
          <div className="p-3">
            <SearchBox label="Search databases and tables" value={search} onChange={setSearch} />
          </div>
          <Pager page={page} pageSize={PAGE_SIZE} total={found.length} onPage={setPage}>
            {found.length === 0 && <span role="status">Nothing that it holds matches.</span>}
          </Pager>
        </div>
      )}
      {shown.map((scope) => {
        const isAdded = added.some((other) => scopeKey(other) === scopeKey(scope));
        return (
          <ScopeSection
            key={`${scopeKey(scope)}${isAdded}`}
            {...{ scope, draft, operator, privileges }}
            here={wanted.get(scopeKey(scope)) ?? []}
            removed={removed.get(scopeKey(scope)) ?? []}
            initiallyOpen={isAdded}
            disabled={!!readOnly}
            remarks={remarks.filter(({ spelling }) => scope.level === 'database' && scope.database === spelling)}
          />
        );
      })}
      {add.length > 0 && (
        <div className="panel p-4">
          <EndTimeField label="The added privileges end" value={until} onChange={setUntil} />
        </div>
      )}
    </ChangeForm>
  );
}
