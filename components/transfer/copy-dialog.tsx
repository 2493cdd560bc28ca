'use client';

import { useEffect, useMemo, useState, type ReactNode } from 'react';
import { ChangeDialog } from '@/components/change/change-form';
import { answered, useServices } from '@/components/services/services';
import { CheckField } from '@/components/ui/fields';
import { accountFromKey } from '@/lib/base/mysql/names/account';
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
  const [result, setResult] = useState<{ request: string; answer: Result<Exported> }>();
  const subjects = (areProfiles: boolean): string[] =>
    chosen.filter(({ kind }) => (kind === 'profile') === areProfiles).map(({ subject }) => subject);
  const request = JSON.stringify({
    copyFrom: from,
    format: 'json',
    withHashes,
    accounts: subjects(false).map(accountFromKey),
    profiles: subjects(true),
  });
  const { export: runExport } = services;
  // The export bypasses the query cache, because that must hold no password hash.
  useEffect(() => {
    void answered(runExport(request)).then((answer) => setResult({ request, answer }));
  }, [request, runExport]);
  const answer = result?.request === request ? result.answer : undefined;
  const intent = useMemo(
    () => (answer?.ok ? ({ kind: 'import', text: answer.value.text, fileName: from } as const) : undefined),
    [answer, from],
  );
  return (
    <ChangeDialog
      {...dialog}
      title={`Copy from ${from} to ${services.server.name}`}
      submitLabel={`Copy to ${services.server.name}`}
      idleText={answer && !answer.ok ? answer.message : `Reading ${from}…`}
      intent={intent}
    >
      <CheckField
        label="Copy passwords too"
        hint="Otherwise a new account arrives locked, and one that exists keeps its password."
        value={withHashes}
        onChange={setWithHashes}
      />
    </ChangeDialog>
  );
}
