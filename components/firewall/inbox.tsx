'use client';

import clsx from 'clsx';
import { parseAsInteger, parseAsString, useQueryStates } from 'nuqs';
import { useState, type ReactNode } from 'react';
import { ChangeForm } from '@/components/change/change-form';
import { AccountLink } from '@/components/names/account-name';
import { useDebounced } from '@/components/services/use-debounced';
import { useRead } from '@/components/services/use-read';
import { Badge } from '@/components/ui/badge';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { EmptyState } from '@/components/ui/empty-state';
import { FailureState } from '@/components/ui/failure-state';
import { FilterBar, FilterSelect, SearchBox } from '@/components/ui/filters';
import { Pager } from '@/components/ui/pager';
import { Time } from '@/components/ui/time';
import type { InboxEntry, InboxPage } from '@/lib/firewall/inbox/inspect';
import type { Firewall } from '@/lib/firewall/profiles/backend';
import { profileKey } from '@/lib/firewall/profiles/profile';
import { explainFlaw } from '@/lib/firewall/rules/server-digest';
import { accountFromKey } from '@/lib/mysql/names/account';
import type { ProfileRef } from '@/lib/mysql/names/profile';
import { API, withParameters } from '@/lib/navigation/paths';
import { count } from '@/lib/util/words';
import { RiskFlags, RuleDiff, UnenforcedCallout } from './marks';
import { RuleText } from './rule-text';

const QUERY = {
  q: parseAsString.withDefault(''),
  kind: parseAsString.withDefault(''),
  page: parseAsInteger.withDefault(1),
};
const KINDS = { BLOCKED: 'Blocked', SUSPICIOUS: 'Suspicious', NOT_RECORDED: 'Not recorded' };
const UNREADABLE = 'The gateway could not turn this into a rule, so it matches none.';

function explainCut({ backend, maxDigestLength }: Firewall): string {
  return backend.kind === 'built-in'
    ? 'A gateway of an old release cut this statement short. This release reads it whole: record it again, or add it as SQL.'
    : explainFlaw('truncated', maxDigestLength);
}

/** The profile to allow it in, or `dismiss`. */
type Resolution = ProfileRef | 'dismiss';

interface InboxRowProps {
  entry: InboxEntry;
  firewall: Firewall;
  choice: Resolution | undefined;
  onChoose(choice: Resolution | undefined): void;
}

function InboxRow({ entry, firewall, choice, onChoose }: InboxRowProps): ReactNode {
  const { kind, reason, rule, account, hits, firstSeen, lastSeen, profiles, nearest } = entry;
  return (
    <li className={clsx('space-y-2 px-4 py-3', choice && 'bg-accent-soft')}>
      <div className="flex flex-wrap items-center gap-x-2 gap-y-1">
        <Badge tone={kind === 'BLOCKED' ? 'danger' : 'warning'}>{KINDS[kind]}</Badge>
        {account && <AccountLink name={accountFromKey(account)} tab="firewall" />}
        <span className="ml-auto flex flex-wrap items-center gap-2">
          {choice ? (
            <Button small onClick={() => onChoose(undefined)}>
              Do not {choice === 'dismiss' ? 'dismiss' : 'allow'}
            </Button>
          ) : (
            <>
              {(reason === 'NO_MATCH' ? profiles : []).map((profile) => (
                <Button key={profileKey(profile)} small onClick={() => onChoose(profile)}>
                  Allow in {profile.kind === 'group' ? profile.name : 'its profile'}
                </Button>
              ))}
              <Button small onClick={() => onChoose('dismiss')}>
                Dismiss
              </Button>
            </>
          )}
        </span>
      </div>
      <div>
        {rule && <RuleText rule={rule} tolerant={false} />}
        <RiskFlags risks={entry.risks} />
      </div>
      {reason !== 'NO_MATCH' && (
        <Callout tone="warning">{reason === 'TRUNCATED' ? explainCut(firewall) : UNREADABLE}</Callout>
      )}
      {nearest && <RuleDiff parts={nearest} />}
      <p className="text-xs text-muted">
        {count(hits, 'time')} · first <Time value={firstSeen} /> · last <Time value={lastSeen} />
      </p>
    </li>
  );
}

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
  const [choices, setChoices] = useState<Record<string, Resolution | undefined>>({});
  // Nothing can delete a line of Enterprise's error log, so there a dismissal only hides it until it happens again.
  const [hiddenUntil, setHiddenUntil] = useState<Record<string, string>>({});
  const {
    data: list = initial,
    failure,
    retry,
  } = useRead(withParameters(API.inbox, { ...query, q: useDebounced(query.q) }), {
    initial,
    everyMs: 2000,
  });
  const deletes = firewall.backend.kind === 'built-in';
  const rows = list.rows.filter(({ id, lastSeen }) => hiddenUntil[id] !== lastSeen);
  const chosen = Object.entries(choices);
  const allow = chosen.flatMap(([id, choice]) => (typeof choice === 'object' ? [{ id, profile: choice }] : []));
  const dismiss = chosen.flatMap(([id, choice]) => (choice === 'dismiss' ? [id] : []));
  const choose = (entries: InboxEntry[], choice: Resolution | undefined): void => {
    if (choice === 'dismiss' && !deletes)
      setHiddenUntil({ ...hiddenUntil, ...Object.fromEntries(entries.map(({ id, lastSeen }) => [id, lastSeen])) });
    else setChoices({ ...choices, ...Object.fromEntries(entries.map(({ id }) => [id, choice])) });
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
      <ChangeForm
        intent={allow.length + dismiss.length > 0 ? { kind: 'firewall.settle', allow, dismiss } : undefined}
        submitLabel="Apply changes"
        idleText="Allow or dismiss statements. The changes gather here."
        onApplied={reset}
        onDiscard={reset}
      >
        <FilterBar>
          <SearchBox label="Search the inbox" value={query.q} onChange={(q) => setQuery({ q, page: 1 })} />
          <FilterSelect
            label="Kind"
            options={{ '': 'Every kind', ...KINDS }}
            value={query.kind}
            onChange={(kind) => setQuery({ kind, page: 1 })}
          />
          {rows.length > 1 && (
            <Button
              className="ml-auto"
              onClick={() =>
                choose(
                  rows.filter(({ id }) => !choices[id]),
                  'dismiss',
                )
              }
            >
              Dismiss this page
            </Button>
          )}
        </FilterBar>
        <div className="panel overflow-hidden">
          {failure && <FailureState failure={failure} retry={retry} />}
          {!failure && rows.length === 0 && (
            <EmptyState title={query.q || query.kind ? 'Nothing matches' : 'Nothing to review'}>
              Statements that a profile blocks or finds suspicious appear here.
            </EmptyState>
          )}
          <ul aria-label="Inbox" className="divide-y">
            {(failure ? [] : rows).map((entry) => (
              <InboxRow
                key={entry.id}
                entry={entry}
                firewall={firewall}
                choice={choices[entry.id]}
                onChoose={(choice) => choose([entry], choice)}
              />
            ))}
          </ul>
          {list.total > list.pageSize && <Pager {...list} onPage={(page) => setQuery({ page })} />}
        </div>
      </ChangeForm>
    </>
  );
}
