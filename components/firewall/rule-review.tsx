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
import { Loading } from '@/components/ui/table';
import { isSeenOnceRare } from '@/lib/firewall/profiles/priorities';
import { refOnly, type Profile } from '@/lib/firewall/profiles/profile';
import { filterRules, groupRules, isShown, mapRules, unusedDays, withNarrower } from '@/lib/firewall/profiles/review';
import type { VersionedRules } from '@/lib/firewall/protection/inspect-overview';
import type { NewRules } from '@/lib/firewall/rules/file';
import { API, withParameters } from '@/lib/navigation/paths';
import type { FailureReport } from '@/lib/navigation/result';
import { without } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import { AddRulesDialog, PendingRules } from './add-rules';
import { ExportRules } from './export-rules';
import { GuidedReview } from './guided-review';
import { MarkReviewedButton } from './mark-reviewed';
import { RuleFilters } from './rule-filters';
import { RuleList } from './rule-list';
import { RuleMap } from './rule-map';
import { Repeating } from './rule-text';
import { useReviewedRules } from './use-reviewed-rules';

const text = parseAsString.withDefault('');
const FILTERS = {
  q: text,
  table: text,
  operation: text,
  show: text,
  member: text,
  by: parseAsString.withDefault('table'),
};
const NOTHING_NEW: NewRules = { rules: [], statements: [] };

interface ReviewProps {
  profile: Profile;
  hasEvidence: boolean;
}

/** Asks every second or so whether the rules changed, and fetches them only when they did. */
export function RuleReview({ profile, hasEvidence }: ReviewProps): ReactNode {
  const url = withParameters(API.rules, { [profile.kind]: profile.name });
  const version = useRead<string>(withParameters(url, { only: 'version' }), {
    everyMs: profile.mode === 'RECORDING' ? 1000 : 5000,
  });
  const rules = useRead<VersionedRules>(version.data && withParameters(url, { version: version.data }));
  // A failed read must not take the review, and the edits gathered in it, off the page.
  const [sets, setSets] = useState(rules.data);
  if (rules.data && rules.data !== sets) setSets(rules.data);
  const failure = version.failure ?? rules.failure;
  if (sets) return <Review {...{ profile, hasEvidence, sets, failure }} />;
  return failure ? <FailureState failure={failure} /> : <Loading />;
}

function Review({
  profile,
  hasEvidence,
  sets,
  failure,
}: ReviewProps & { sets: VersionedRules; failure?: FailureReport }): ReactNode {
  const [typedFilters, setFilters] = useQueryStates(FILTERS);
  const filters = useDeferredValue(typedFilters);
  const [remove, setRemove] = useState<string[]>([]);
  const [pending, setPending] = useState(NOTHING_NEW);
  const [atFirst] = useState(() => new Set([...sets.cached, ...sets.stored]));
  const rules = useReviewedRules(profile, hasEvidence, sets);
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
  const isOnceRare = isSeenOnceRare(rules);
  const standingOut = Object.entries({ risky: 'risky', ...(isOnceRare && { once: 'seen once' }) }).flatMap(
    ([key, label]) => {
      const { length } = rules.filter((rule) => isShown(rule, key));
      return length > 0 ? [{ key, text: `${length.toLocaleString('en-US')} ${label}` }] : [];
    },
  );
  const days = unusedDays(filters.show);
  const unfilter = (
    <Button small onClick={() => setFilters({ q: '', table: '', operation: '', show: '', member: '' })}>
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
      <GuidedReview {...{ profile, hasEvidence, rules }} />
      <div className="flex flex-wrap gap-2 *:first:w-32! *:first:grow [&>select]:max-w-38">
        <RuleFilters {...{ rules, hasEvidence }} members={profile.members} value={typedFilters} onChange={setFilters} />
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
      {days && (
        <Callout tone="neutral">
          No gateway has seen a member use these rules for {count(days, 'day')}. Nothing is counted while the profile is
          OFF, and a monthly or yearly job looks unused in between.
        </Callout>
      )}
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
            : standingOut.map(({ key, text: label }) => (
                <button
                  key={key}
                  type="button"
                  className="font-medium text-danger underline underline-offset-2"
                  onClick={() => setFilters({ show: key })}
                >
                  {label}
                </button>
              ))}
          {shown.length > 0 && (
            <span className="ml-auto flex flex-wrap gap-2">
              {hasEvidence && <MarkReviewedButton profile={profile} rules={shown} />}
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
            isOnceRare={isOnceRare}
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
              Where a rule has a part <Repeating>marked like this</Repeating>, a statement may repeat that part.
            </>
          )}
        </p>
      )}
    </ChangeForm>
  );
}
