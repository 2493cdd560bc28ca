'use client';

import { Plus } from 'lucide-react';
import { parseAsString, useQueryStates } from 'nuqs';
import { useDeferredValue, useMemo, useState, type ReactNode } from 'react';
import { DialogButton } from '@/components/change/change-button';
import { ChangeForm } from '@/components/change/change-form';
import { useRead } from '@/components/services/use-read';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { EmptyState } from '@/components/ui/empty-state';
import { FailureState } from '@/components/ui/failure-state';
import { FilterSelect, SearchBox } from '@/components/ui/filters';
import { Loading } from '@/components/ui/table';
import { refOnly, type Profile } from '@/lib/firewall/profiles/profile';
import {
  filterRules,
  groupRules,
  mapRules,
  reviewRules,
  withNarrower,
  type AnalysedRule,
} from '@/lib/firewall/profiles/review';
import type { VersionedRules } from '@/lib/firewall/protection/inspect-overview';
import type { NewRules } from '@/lib/firewall/rules/file';
import { API, withParameters } from '@/lib/navigation/paths';
import type { FailureReport } from '@/lib/navigation/result';
import { without } from '@/lib/util/lists';
import { count } from '@/lib/util/words';
import { AddRulesDialog, PendingRules } from './add-rules';
import { ExportRules } from './export-rules';
import { RuleList } from './rule-list';
import { RuleMap } from './rule-map';
import { Repeating } from './rule-text';

const text = parseAsString.withDefault('');
const FILTERS = { q: text, table: text, operation: text, show: text, by: parseAsString.withDefault('table') };
const NOTHING_NEW: NewRules = { rules: [], statements: [] };

/** Asks every second or so whether the rules changed, and fetches them only when they did. */
export function RuleReview({ profile }: { profile: Profile }): ReactNode {
  const url = withParameters(API.rules, { [profile.kind]: profile.name });
  const version = useRead<string>(withParameters(url, { only: 'version' }), {
    everyMs: profile.mode === 'RECORDING' ? 1000 : 5000,
  });
  const rules = useRead<VersionedRules>(version.data && withParameters(url, { version: version.data }));
  // A failed read must not take the review, and the edits gathered in it, off the page.
  const [sets, setSets] = useState(rules.data);
  if (rules.data && rules.data !== sets) setSets(rules.data);
  const failure = version.failure ?? rules.failure;
  if (sets) return <Review {...{ profile, sets, failure }} />;
  return failure ? <FailureState failure={failure} /> : <Loading />;
}

function Review({
  profile,
  sets,
  failure,
}: {
  profile: Profile;
  sets: VersionedRules;
  failure?: FailureReport;
}): ReactNode {
  const [typedFilters, setFilters] = useQueryStates(FILTERS);
  const filters = useDeferredValue(typedFilters);
  const [remove, setRemove] = useState<string[]>([]);
  const [pending, setPending] = useState(NOTHING_NEW);
  const [{ analyses, atFirst }] = useState(() => ({
    analyses: new Map<string, AnalysedRule>(),
    atFirst: new Set([...sets.cached, ...sets.stored]),
  }));
  const rules = useMemo(() => reviewRules(sets, profile.matching, analyses), [sets, profile.matching, analyses]);
  const shown = useMemo(() => filterRules(rules, filters), [rules, filters]);
  const groups = useMemo(() => groupRules(shown, filters.by), [shown, filters.by]);
  const map = useMemo(() => mapRules(rules), [rules]);
  const removed = useMemo(() => new Set(remove), [remove]);
  const intent = useMemo(
    () =>
      remove.length + pending.rules.length + pending.statements.length > 0
        ? ({
            kind: 'firewall.rules',
            profile: refOnly(profile),
            remove,
            add: pending.rules,
            statements: pending.statements,
          } as const)
        : undefined,
    [profile, remove, pending],
  );
  const reset = (): void => {
    setRemove([]);
    setPending(NOTHING_NEW);
  };
  const risky = rules.filter(({ risks }) => risks.length > 0).length;
  const differing = rules.filter(({ only }) => only).length;
  const show = {
    '': `All rules (${rules.length.toLocaleString('en-US')})`,
    risky: `Risky (${risky})`,
    differing: `Cache against storage (${differing})`,
  };
  const unfilter = (
    <Button small onClick={() => setFilters({ q: '', table: '', operation: '', show: '' })}>
      Clear filters
    </Button>
  );

  return (
    <ChangeForm
      intent={intent}
      submitLabel="Apply changes"
      idleText="Remove or add rules. The changes gather here."
      onApplied={reset}
      onDiscard={reset}
      aside={map.length > 0 && <RuleMap rows={map} chosen={filters} onChoose={setFilters} />}
    >
      {failure && (
        <Callout alert tone="danger">
          The list may be out of date. {failure.message}
        </Callout>
      )}
      <div className="flex flex-wrap gap-2 *:first:w-32! *:first:grow">
        <SearchBox label="Search rules" value={typedFilters.q} onChange={(q) => setFilters({ q })} />
        <FilterSelect
          label="Show"
          options={show}
          value={typedFilters.show}
          onChange={(value) => setFilters({ show: value })}
        />
        <FilterSelect
          label="Group by"
          options={{ table: 'By table', kind: 'By kind' }}
          value={typedFilters.by}
          onChange={(by) => setFilters({ by })}
        />
        <DialogButton
          dialog={(close) => (
            <AddRulesDialog
              onClose={close}
              onAdd={(added) =>
                setPending({
                  rules: [...pending.rules, ...added.rules],
                  statements: [...pending.statements, ...added.statements],
                })
              }
            />
          )}
        >
          <Plus /> Add rules
        </DialogButton>
      </div>
      <PendingRules pending={pending} onChange={setPending} />
      <div className="panel overflow-hidden">
        <div className="flex min-h-10 flex-wrap items-center gap-2 border-b py-1 pr-3 pl-4 text-xs">
          <span role="status" className="text-muted">
            {shown.length < rules.length && `${shown.length.toLocaleString('en-US')} of `}
            {count(rules.length, 'rule')}
            {profile.mode === 'RECORDING' && ', recording live'}
          </span>
          {shown.length < rules.length
            ? unfilter
            : risky > 0 && (
                <button
                  type="button"
                  className="font-medium text-danger underline underline-offset-2"
                  onClick={() => setFilters({ show: 'risky' })}
                >
                  {risky} risky
                </button>
              )}
          {shown.length > 0 && (
            <span className="ml-auto flex gap-2">
              <Button small onClick={() => setRemove([...new Set([...remove, ...withNarrower(shown)])])}>
                Remove all shown
              </Button>
              <ExportRules profile={profile} rules={withNarrower(shown)} />
            </span>
          )}
        </div>
        {shown.length > 0 ? (
          <RuleList
            groups={groups}
            removed={removed}
            recording={profile.mode === 'RECORDING'}
            tolerant={profile.matching === 'TOLERANT'}
            isNew={(rule) => !atFirst.has(rule)}
            onToggle={(family) =>
              setRemove(
                removed.has(family.rule)
                  ? without(remove, withNarrower([family]))
                  : [...remove, ...withNarrower([family])],
              )
            }
          />
        ) : (
          <EmptyState title={rules.length > 0 ? 'No rule matches' : 'No rules yet'}>
            {rules.length === 0 && 'They appear here as the profile records. You can also add them from SQL or a file.'}
          </EmptyState>
        )}
      </div>
      {shown.length > 0 && (
        <p className="text-xs text-muted">
          In the list, ↑ ↓ or J K move, and Delete or Space marks a rule for removal.
          {profile.matching === 'TOLERANT' && (
            <>
              {' '}
              A part <Repeating>marked so</Repeating> may come any number of times.
            </>
          )}
        </p>
      )}
    </ChangeForm>
  );
}
