'use client';

import { useMemo, useState, type ReactNode } from 'react';
import { ChangeForm } from '@/components/change/change-form';
import { Button } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { download } from '@/components/ui/download';
import { CheckField } from '@/components/ui/fields';
import { FileField, type ChosenFile } from '@/components/ui/file-field';
import { CSV_TEMPLATE } from '@/lib/state/transfer/csv-columns';

export function ImportForm(): ReactNode {
  const [file, setFile] = useState<ChosenFile>();
  const [strict, setStrict] = useState(false);
  const [leaveOut, setLeaveOut] = useState<string[]>([]);
  const choose = (chosen: ChosenFile | undefined): void => {
    setFile(chosen);
    setLeaveOut([]);
  };
  const isSnapshot = !!file && /^\s*\{/.test(file.text);
  const intent = useMemo(
    () =>
      file &&
      ({
        kind: 'import',
        text: file.text,
        workbook: file.workbook,
        fileName: file.name,
        strict: strict && isSnapshot,
        leaveOut,
      } as const),
    [file, strict, isSnapshot, leaveOut],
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
          A JSON snapshot makes the accounts, roles and profiles in it match it exactly, and leaves all others alone. A
          CSV or Excel file creates accounts, one for each row.
        </p>
        <FileField
          label="File"
          accept=".json,.csv,.tsv,.txt,.xlsx"
          hint="Up to 50 MB and 50,000 accounts."
          onChange={choose}
        />
        {isSnapshot && (
          <CheckField
            label="Also list the accounts, roles and profiles that it lacks"
            value={strict}
            onChange={setStrict}
          />
        )}
      </Card>
    </ChangeForm>
  );
}
