'use client';

import { useMemo, useState, type ReactNode } from 'react';
import { ChangeForm } from '@/components/change/change-form';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { TextField } from '@/components/ui/fields';
import { count } from '@/lib/base/util/words';
import type { Extras } from '@/lib/changes/role-suggestions/extras';
import type { Suggestion } from '@/lib/changes/role-suggestions/suggestion';
import { LeftOutAccounts } from './left-out-accounts';
import { draftOf, NO_EDITS, sharingText } from './suggestion-draft';
import { SuggestionPicture } from './suggestion-picture';

/** Beyond this many direct grants, a plan takes too long to be made again at each tick. */
const MOST_PLANNED_UNASKED = 5000;

interface SuggestionFormProps {
  suggestion: Suggestion;
  extras: Extras;
  goTo?: string;
}

export function SuggestionForm({ suggestion, extras, goTo }: SuggestionFormProps): ReactNode {
  const [edits, setEdits] = useState(NO_EDITS);
  const draft = useMemo(() => draftOf(suggestion, edits), [suggestion, edits]);
  const [askedFor, setAskedFor] = useState<typeof edits>();
  const { members, grants } = draft.adoption;
  const size = members.length * grants.length;
  const isWaiting = size > MOST_PLANNED_UNASKED && askedFor !== edits;
  const intent = useMemo(() => ({ kind: 'role.adopt' as const, adoptions: [draft.adoption] }), [draft]);
  const choose = (part: 'accounts' | 'grants') => (keys: string[], isChosen: boolean) =>
    setEdits({ ...edits, [part]: new Map([...edits[part], ...keys.map((key) => [key, isChosen] as const)]) });

  return (
    <ChangeForm
      intent={size > 0 && !isWaiting ? intent : undefined}
      submitLabel={draft.isExisting ? 'Use the role' : 'Create the role'}
      idleText={isWaiting ? 'A role of this size is planned when you ask.' : 'Tick at least one account and one grant.'}
      goTo={goTo}
      onApplied={() => setEdits(NO_EDITS)}
    >
      <div className="flex flex-wrap items-baseline justify-between gap-x-4" aria-live="polite">
        <h2 className="text-base font-semibold">
          {size > 0 ? sharingText(members.length, grants.length) : 'Nothing is chosen'}
        </h2>
        {size > 0 && draft.saved > 0 && <p className="text-muted">Saves {count(draft.saved, 'grant')}</p>}
      </div>
      <TextField
        label="Role name"
        path="adoptions.0.role"
        hint={draft.isExisting && 'This role exists, and fits. Another name makes a new role.'}
        value={draft.name}
        onChange={(name) => setEdits({ ...edits, name })}
      />
      {isWaiting && (
        <Callout
          tone="info"
          action={
            <Button small onClick={() => setAskedFor(edits)}>
              Show the SQL
            </Button>
          }
        >
          This moves {count(size, 'direct grant')}, so planning it takes a while.
        </Callout>
      )}
      <SuggestionPicture draft={draft} extras={extras} onAccounts={choose('accounts')} onGrants={choose('grants')} />
      <LeftOutAccounts leftOut={suggestion.leftOut} />
    </ChangeForm>
  );
}
