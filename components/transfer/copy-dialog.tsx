'use client';

import { useEffect, useMemo, useState, type ReactNode } from 'react';
import { ChangeDialog } from '@/components/change/change-form';
import { answered, useServices } from '@/components/services/services';
import { Callout } from '@/components/ui/callout';
import { CheckField } from '@/components/ui/fields';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import { listed } from '@/lib/base/util/words';
import type { Result } from '@/lib/navigation/result';
import type { Difference } from '@/lib/state/transfer/compare';
import type { Exported } from '@/lib/state/transfer/export';

interface CopyDialogProps {
  from: string;
  chosen: Difference[];
  onApplied(): void;
  onClose(): void;
}

/** A copy is an export from the other server, followed by an ordinary import. */
export function CopyDialog({ from, chosen, ...dialog }: CopyDialogProps): ReactNode {
  const services = useServices();
  const [withHashes, setWithHashes] = useState(false);
  const [addedProfiles, setAddedProfiles] = useState<string[]>([]);
  const [leaveOut, setLeaveOut] = useState<string[]>([]);
  const [result, setResult] = useState<{ request: string; answer: Result<Exported> }>();
  const subjects = (areProfiles: boolean): string[] =>
    chosen.filter(({ kind }) => (kind === 'profile') === areProfiles).map(({ subject }) => subject);
  const request = JSON.stringify({
    copyFrom: from,
    format: 'json',
    withHashes,
    accounts: subjects(false).map(accountFromKey),
    profiles: [...subjects(true), ...addedProfiles],
  });
  const { export: runExport } = services;
  // The export bypasses the query cache, because that must hold no password hash.
  useEffect(() => {
    void answered(runExport(request)).then((answer) => setResult({ request, answer }));
  }, [request, runExport]);
  const answer = result?.request === request ? result.answer : undefined;
  const intent = useMemo(
    () => (answer?.ok ? ({ kind: 'import', text: answer.value.text, copiedFrom: from, leaveOut } as const) : undefined),
    [answer, from, leaveOut],
  );
  // The earlier answer stays in use here, so that nothing jumps while the next one is read.
  const copy = result?.answer.ok ? result.answer.value : undefined;
  const profiles = addedProfiles.length > 0 ? addedProfiles : (copy?.profilesLeftBehind ?? []);
  const widerRoles = copy?.widerRoles ?? [];
  return (
    <ChangeDialog
      {...dialog}
      title={`Copy from ${from} to ${services.server.name}`}
      submitLabel={`Copy to ${services.server.name}`}
      idleText={answer && !answer.ok ? answer.message : `Reading ${from}…`}
      intent={intent}
      leaveOut={{ subjects: leaveOut, onChange: setLeaveOut }}
    >
      <CheckField
        label="Copy passwords too"
        hint="Otherwise a new account arrives locked, and one that exists keeps its password."
        value={withHashes}
        onChange={setWithHashes}
      />
      {profiles.length > 0 && (
        <CheckField
          label={`Copy the firewall ${profiles.length === 1 ? 'profile' : 'profiles'} ${listed(profiles)} too`}
          hint="Otherwise the accounts arrive without that protection."
          value={addedProfiles.length > 0}
          onChange={(isChosen) => {
            setAddedProfiles(isChosen ? profiles : []);
            setLeaveOut([]);
          }}
        />
      )}
      {widerRoles.length > 0 && (
        <Callout tone="warning" items={widerRoles}>
          These roles hold more on {services.server.name} than on {from}, so the copies get more than their sources
          have. To avoid that, copy the roles too.
        </Callout>
      )}
      {copy && (
        <details>
          <summary className="link cursor-pointer">What a copy does not carry</summary>
          <ul className="mt-1 list-disc space-y-0.5 pl-5 text-muted">
            {copy.notCarried.map((line) => (
              <li key={line}>{line}</li>
            ))}
          </ul>
        </details>
      )}
    </ChangeDialog>
  );
}
