'use client';

import { parseAsInteger, parseAsString, useQueryStates } from 'nuqs';
import { useState, type ReactNode } from 'react';
import { ChangeForm } from '@/components/change/change-form';
import { useDebounced } from '@/components/services/use-debounced';
import { useRead } from '@/components/services/use-read';
import { Callout } from '@/components/ui/callout';
import { EmptyState } from '@/components/ui/empty-state';
import { FailureState } from '@/components/ui/failure-state';
import { FilterBar, FilterSelect, SearchBox } from '@/components/ui/filters';
import { Pager } from '@/components/ui/pager';
import type { InboxKey, InboxPage } from '@/lib/firewall/inbox/inspect';
import type { Firewall } from '@/lib/firewall/profiles/backend';
import { profileKey } from '@/lib/firewall/profiles/profile';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import { API, withParameters } from '@/lib/navigation/paths';
import { keyBy } from '@/lib/base/util/lists';
import { EVENT_KINDS, InboxRow, type Resolution } from './inbox-row';
import { InboxSelection, isAllowable } from './inbox-selection';
import { UnenforcedCallout } from './marks';

const QUERY = {
  q: parseAsString.withDefault(''),
  kind: parseAsString.withDefault(''),
  page: parseAsInteger.withDefault(1),
};

export function Inbox({
  initial,
  firewall,
  missingSettings,
}: {
  initial: InboxPage;
  firewall: Firewall;
  missingSettings: string[];
}): ReactNode {
  const [query, setQuery] = useQueryStates(QUERY);
  const filter = (change: Partial<typeof query>): void => void setQuery({ ...change, page: 1 });
  const [choices, setChoices] = useState<Record<string, Resolution | undefined>>({});
  const [selected, setSelected] = useState<ReadonlyMap<string, InboxKey>>(new Map());
  const url = withParameters(API.inbox, { ...query, q: useDebounced(query.q) });
  // Nothing can delete a line of Enterprise's error log, so there a dismissal only hides it until it happens again.
  const [hiddenUntil, setHiddenUntil] = useState<Record<string, string>>({});
  const {
    data: list = initial,
    failure,
    retry,
  } = useRead(url, {
    initial,
    everyMs: 2000,
  });
  const deletes = firewall.backend.kind === 'built-in';
  const rows = list.rows.filter(({ id, lastSeen }) => hiddenUntil[id] !== lastSeen);
  const chosen = Object.entries(choices);
  const allow = chosen.flatMap(([id, choice]) => (typeof choice === 'object' ? [{ id, profile: choice }] : []));
  const dismiss = chosen.flatMap(([id, choice]) => (choice === 'dismiss' ? [id] : []));
  const choose = (entries: InboxKey[], choice: Resolution | undefined): void => {
    if (choice === 'dismiss' && !deletes)
      setHiddenUntil({ ...hiddenUntil, ...Object.fromEntries(entries.map(({ id, lastSeen }) => [id, lastSeen])) });
    else setChoices({ ...choices, ...Object.fromEntries(entries.map(({ id }) => [id, choice])) });
  };
  const select = (entries: InboxKey[]): void => setSelected(keyBy(entries, ({ id }) => id));
  // What cannot be allowed in that profile stays selected.
  const resolveSelected = (action: 'allow' | 'dismiss', target?: ProfileRef): void => {
    const entries = [...selected.values()];
    const fits = (entry: InboxKey): boolean =>
      isAllowable(entry) && (!target || entry.profiles.some((profile) => profileKey(profile) === profileKey(target)));
    if (action === 'dismiss') choose(entries, 'dismiss');
    else
      setChoices({
        ...choices,
        ...Object.fromEntries(entries.filter(fits).map(({ id, profiles }) => [id, target ?? profiles[0]])),
      });
    select(action === 'allow' ? entries.filter((entry) => !fits(entry)) : []);
  };
  const reset = (): void => setChoices({});
  return (
    <>
      <UnenforcedCallout firewall={firewall} />
      {missingSettings.length > 0 && (
        <Callout tone="warning" className="mb-4" items={missingSettings}>
          The inbox reads performance_schema.error_log, and misses events until you set:
        </Callout>
      )}
      <FilterBar values={{ q: query.q, kind: query.kind }} onChange={filter}>
        <SearchBox label="Search the inbox" name="q" value={query.q} onChange={(q) => filter({ q })} />
        <FilterSelect
          label="Kind"
          name="kind"
          options={{ '': 'Every kind', ...EVENT_KINDS }}
          value={query.kind}
          onChange={(kind) => filter({ kind })}
        />
      </FilterBar>
      <ChangeForm
        intent={allow.length + dismiss.length > 0 ? { kind: 'firewall.settle', allow, dismiss } : undefined}
        submitLabel="Apply changes"
        idleText="Allow or dismiss statements. The changes gather here."
        onApplied={reset}
        onDiscard={reset}
      >
        <div className="panel overflow-hidden">
          {failure && <FailureState failure={failure} retry={retry} />}
          {!failure && rows.length === 0 && (
            <EmptyState title={query.q || query.kind ? 'Nothing matches' : 'Nothing to review'}>
              Statements that a profile blocks or finds suspicious appear here.
            </EmptyState>
          )}
          {!failure && rows.length > 0 && (
            <InboxSelection
              onPage={rows}
              total={list.total}
              allUrl={withParameters(url, { only: 'keys' })}
              selected={selected}
              onChange={select}
              onResolve={resolveSelected}
            />
          )}
          <ul aria-label="Inbox" className="divide-y">
            {(failure ? [] : rows).map((entry) => (
              <InboxRow
                key={entry.id}
                entry={entry}
                firewall={firewall}
                isSelected={selected.has(entry.id)}
                onSelect={(checked) =>
                  select(
                    checked
                      ? [...selected.values(), entry]
                      : [...selected.values()].filter(({ id }) => id !== entry.id),
                  )
                }
                choice={choices[entry.id]}
                onChoose={(choice) => choose([entry], choice)}
              />
            ))}
          </ul>
          {list.total > list.pageSize && <Pager {...list} parameter="page" onPage={(page) => setQuery({ page })} />}
        </div>
      </ChangeForm>
    </>
  );
}
