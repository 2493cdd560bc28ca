'use client';

import { useState, type ReactNode } from 'react';
import { ChangeForm } from '@/components/change/change-form';
import { EndTimeField } from '@/components/temporary/end-time-field';
import { Callout } from '@/components/ui/callout';
import { patternRemarks } from '@/lib/identity/grants/patterns';
import type { AccountName } from '@/lib/base/mysql/names/account';
import { GLOBAL, scopeKey, tableOf, type Grant, type Scope } from '@/lib/base/mysql/privileges/grant';
import type { ServerFacts } from '@/lib/base/mysql/server/facts';
import type { Operator } from '@/lib/base/mysql/server/operator';
import { uniqueBy } from '@/lib/base/util/lists';
import { compareText } from '@/lib/base/util/words';
import { AddScope } from './add-scope';
import { ScopeSection } from './scope-section';
import { useDraft } from './use-draft';

interface PrivilegeEditorProps {
  account: AccountName;
  /** This is undefined when the operator may not read the grant tables. */
  held: Grant[] | undefined;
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
  privileges,
  databases,
  server,
  operator,
  ignoresEscapes,
  readOnly,
}: PrivilegeEditorProps): ReactNode {
  const draft = useDraft(held ?? []);
  const [until, setUntil] = useState<number>();
  const reset = (): void => {
    draft.reset();
    setUntil(undefined);
  };
  const [added, setAdded] = useState<Scope[]>([]);
  const heldScopes = [GLOBAL, ...(held ?? []).map(({ scope }) => tableOf(scope))].sort((left, right) =>
    compareText(scopeKey(left), scopeKey(right)),
  );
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
      {uniqueBy([...added, ...heldScopes], scopeKey).map((scope) => {
        const isAdded = added.some((other) => scopeKey(other) === scopeKey(scope));
        return (
          <ScopeSection
            key={`${scopeKey(scope)}${isAdded}`}
            {...{ scope, draft, operator, privileges }}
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
