'use client';

import { useState, type ReactNode } from 'react';
import { DialogButton } from '@/components/change/change-button';
import { answered, useServices } from '@/components/services/services';
import { Button } from '@/components/ui/button';
import { Callout } from '@/components/ui/callout';
import { Dialog } from '@/components/ui/dialog';
import { download } from '@/components/ui/download';
import { CheckField, SelectField } from '@/components/ui/fields';
import type { Result } from '@/lib/navigation/result';
import type { Exported, ExportRequest } from '@/lib/state/transfer/export';

type Selection = Pick<ExportRequest, 'accounts' | 'profiles'>;

type Format = ExportRequest['format'];

const WITH_PROFILES = { sql: 'SQL script, for the mysql client', json: 'JSON snapshot, for import and git' };
const FORMATS = { ...WITH_PROFILES, yaml: 'YAML, to edit and keep as code', grants: 'Plain grants, to read' };
const FILE_NAMES: Record<Format, string> = {
  sql: 'portcullis.sql',
  json: 'portcullis.json',
  yaml: 'accounts.yaml',
  grants: 'grants.sql',
};

export function ExportForm({ selection }: { selection?: Selection }): ReactNode {
  const services = useServices();
  const [format, setFormat] = useState<Format>('sql');
  const [withHashes, setWithHashes] = useState(false);
  const [result, setResult] = useState<Result<Exported> | 'running'>();
  const takesHashes = !selection?.profiles && format !== 'yaml';
  const run = async (): Promise<void> => {
    setResult('running');
    const answer = await answered(
      services.export(JSON.stringify({ ...selection, format, withHashes: withHashes && takesHashes })),
    );
    if (answer.ok) download(FILE_NAMES[format], answer.value.text);
    else if (answer.kind === 'signed-out') services.setSignInEnded(answer.message);
    setResult(answer);
  };
  return (
    <div className="space-y-4">
      <SelectField
        label="Format"
        className="max-w-sm"
        value={format}
        options={selection?.profiles ? WITH_PROFILES : FORMATS}
        onChange={setFormat}
      />
      {takesHashes && (
        <CheckField
          label="Include password hashes"
          hint="Passwords then keep working, and the file must be guarded like one. Without them, accounts arrive locked."
          value={withHashes}
          onChange={setWithHashes}
        />
      )}
      <Button variant="primary" busy={result === 'running'} onClick={run}>
        Download
      </Button>
      {typeof result === 'object' && !result.ok && (
        <Callout alert tone="danger">
          {result.message}
        </Callout>
      )}
      {typeof result === 'object' && result.ok && (
        <Callout alert tone="good" items={result.value.notCarried}>
          Exported {result.value.summary}. The file does not carry:
        </Callout>
      )}
    </div>
  );
}

export function ExportButton({ selection }: { selection: Selection }): ReactNode {
  return (
    <DialogButton
      dialog={(close) => (
        <Dialog title="Export" onClose={close}>
          <ExportForm selection={selection} />
        </Dialog>
      )}
    >
      Export
    </DialogButton>
  );
}
