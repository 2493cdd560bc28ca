'use client';

import type { ReactNode } from 'react';
import { useRead } from '@/components/services/use-read';
import { Button } from '@/components/ui/button';
import { Checkbox } from '@/components/ui/checkbox';
import type { InboxKey } from '@/lib/firewall/inbox/inspect';
import { profileKey } from '@/lib/firewall/profiles/profile';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import { uniqueBy } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';

interface InboxSelectionProps {
  onPage: InboxKey[];
  /** The search and filter match this many entries, and `allUrl` lists them. */
  total: number;
  allUrl: string;
  selected: ReadonlyMap<string, InboxKey>;
  onChange(selected: InboxKey[]): void;
  /** When no profile is given, each entry is allowed in its account's only one. */
  onResolve(action: 'allow' | 'dismiss', profile?: ProfileRef): void;
}

/** This row above the inbox acts on many entries at once. */
export function InboxSelection({
  onPage,
  total,
  allUrl,
  selected,
  onChange,
  onResolve,
}: InboxSelectionProps): ReactNode {
  const entries = [...selected.values()];
  const isPageSelected = onPage.every(({ id }) => selected.has(id));
  const all = useRead<InboxKey[]>(isPageSelected && total > selected.size ? allUrl : undefined);
  const everyEntry = all.loading ? undefined : all.data;
  const offPage = entries.filter(({ id }) => !onPage.some((entry) => entry.id === id));
  const choices = uniqueBy(
    entries.flatMap(({ profiles }) => (profiles.length > 1 ? profiles : [])),
    profileKey,
  );
  const needsSelection = entries.length === 0 ? 'Select some entries first.' : undefined;
  return (
    <div className="flex min-h-10 flex-wrap items-center gap-2 border-b px-4 py-1 text-xs">
      <Checkbox
        aria-label="Select all on this page"
        checked={isPageSelected}
        onChange={(checked) => onChange(checked ? [...offPage, ...onPage] : [])}
      />
      <span role="status" className="text-muted">
        {entries.length > 0 ? `${entries.length.toLocaleString('en-US')} selected` : count(total, 'entry', 'entries')}
      </span>
      {everyEntry && (
        <button type="button" className="link" onClick={() => onChange(everyEntry)}>
          Select all {everyEntry.length.toLocaleString('en-US')}
        </button>
      )}
      <span className="ml-auto flex flex-wrap gap-2">
        {choices.map((profile) => (
          <Button key={profileKey(profile)} small onClick={() => onResolve('allow', profile)}>
            Allow selected in {profile.name}
          </Button>
        ))}
        {choices.length === 0 && (
          <Button
            small
            unavailable={needsSelection ?? (entries.some(isAllowable) ? undefined : 'No rule can allow these.')}
            onClick={() => onResolve('allow')}
          >
            Allow selected
          </Button>
        )}
        <Button small unavailable={needsSelection} onClick={() => onResolve('dismiss')}>
          Dismiss selected
        </Button>
      </span>
    </div>
  );
}

export function isAllowable({ reason, profiles }: InboxKey): boolean {
  return reason === 'NO_MATCH' && profiles.length > 0;
}
