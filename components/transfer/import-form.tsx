'use client';

import { useMemo, useState, type ReactNode } from 'react';
import { ChangeForm } from '@/components/change/change-form';
import { Button } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { download } from '@/components/ui/download';
import { CheckField } from '@/components/ui/fields';
import { FileField, type ChosenFile } from '@/components/ui/file-field';
import { CSV_TEMPLATE } from '@/lib/state/transfer/csv-columns';
import { formatOf } from '@/lib/state/transfer/format';

export function ImportForm(): ReactNode {
  const [file, setFile] = useState<ChosenFile>();
  const [strict, setStrict] = useState(false);
  const [prune, setPrune] = useState(false);
  const [leaveOut, setLeaveOut] = useState<string[]>([]);
  const choose = (chosen: ChosenFile | undefined): void => {
    setFile(chosen);
    setLeaveOut([]);
    setPrune(false);
  };
  const format = useMemo(() => file && formatOf({ ...file, fileName: file.name }), [file]);
  const isSnapshot = !!format && format !== 'table';
  const intent = useMemo(
    () =>
      file &&
      ({
        kind: 'import',
        text: file.text,
        workbook: file.workbook,
        fileName: file.name,
        strict: strict && isSnapshot,
        prune,
        leaveOut,
      } as const),
    [file, strict, isSnapshot, prune, leaveOut],
  );
  return (
    <ChangeForm
      stacked
      intent={intent}
      leaveOut={{ subjects: leaveOut, onChange: setLeaveOut }}
      submitLabel="Apply import"
      idleText="Choose a file to see what it would change."
    >
      <Card
        title="Import a file"
        actions={
          <Button small onClick={() => download('accounts.csv', CSV_TEMPLATE)}>
            CSV template
          </Button>
        }
      >
        <p className="text-muted">
          A YAML file, a JSON snapshot or a dump of grants makes what it lists match it exactly, and leaves all else
          alone. A CSV or Excel file creates accounts, one for each row.
        </p>
        <FileField
          label="File"
          accept=".yaml,.yml,.json,.sql,.csv,.tsv,.txt,.xlsx"
          hint="Up to 50 MB and 50,000 accounts."
          onChange={choose}
        />
        {format === 'yaml' && (
          <CheckField
            label="Prune: lock the managed accounts that it lacks"
            hint="Only the names under “manages”. Pruning drops nothing."
            value={prune}
            onChange={setPrune}
          />
        )}
        {isSnapshot && (
          <CheckField
            label={`Also list the ${format === 'json' ? 'accounts, roles and profiles' : 'accounts and roles'} that it lacks`}
            value={strict}
            onChange={setStrict}
          />
        )}
      </Card>
    </ChangeForm>
  );
}
