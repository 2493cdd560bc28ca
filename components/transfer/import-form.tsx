'use client';

import { type ReactNode, useMemo, useState } from 'react';
import { ChangeForm } from '@/components/change/change-form';
import { Button } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { download } from '@/components/ui/download';
import { type ChosenFile, FileField } from '@/components/ui/file-field';
import { CSV_TEMPLATE } from '@/lib/transfer/csv-columns';

export function ImportForm(): ReactNode {
  const [file, setFile] = useState<ChosenFile>();
  const intent = useMemo(() => file && ({ kind: 'import', text: file.text } as const), [file]);
  return (
    <ChangeForm
      stacked
      intent={intent}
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
          CSV creates accounts, one for each row.
        </p>
        <FileField
          label="File"
          accept=".json,.csv,.tsv,.txt"
          hint="Up to 50 MB and 50,000 accounts."
          onChange={setFile}
        />
      </Card>
    </ChangeForm>
  );
}
