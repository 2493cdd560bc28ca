'use client';

import { useState, type ReactNode } from 'react';
import { CopyButton } from '@/components/ui/copy-button';
import { TextField } from '@/components/ui/fields';
import { CODE_STYLE } from '@/components/ui/sql-code';
import { connectionSettings } from '@/lib/changes/applications/connection-settings';
import type { ConnectionDetails } from '@/lib/base/plan/plan';

const TLS_NOTES: Record<ConnectionDetails['sslMode'], string> = {
  VERIFY_IDENTITY:
    'The URL and JDBC settings verify the server’s certificate. For the mysql client to do so, add --ssl-mode=VERIFY_IDENTITY and --ssl-ca.',
  REQUIRED:
    'These encrypt, but do not verify the server’s certificate. For that, give the client its authority’s file.',
  DISABLED: 'The server offers no TLS, so these do not encrypt.',
};

export function ConnectionSettings({
  connectionDetails,
  password,
}: {
  connectionDetails: ConnectionDetails;
  password: string;
}): ReactNode {
  const [host, setHost] = useState(connectionDetails.host);
  const [port, setPort] = useState(connectionDetails.port);
  return (
    <section aria-label="Connection settings" className="space-y-3">
      <div className="grid grid-cols-[1fr_7rem] gap-x-4">
        <TextField label="Server" hint={connectionDetails.note} value={host} onChange={setHost} />
        <TextField label="Port" value={port} onChange={setPort} />
      </div>
      <dl className="panel divide-y">
        {Object.entries(connectionSettings({ ...connectionDetails, host, port }, password)).map(([label, text]) => (
          <div key={label} className="flex items-start gap-3 px-3 py-2">
            <dt className="w-20 shrink-0 text-muted">
              {label}
              {label === 'URL' && <span className="block text-xs">for mysql2</span>}
            </dt>
            <dd className="flex min-w-0 grow items-start justify-between gap-2">
              <code aria-label={label} className={`${CODE_STYLE} select-all`}>
                {text}
              </code>
              <CopyButton text={text} />
            </dd>
          </div>
        ))}
      </dl>
      <p className="text-xs text-muted">
        {!host.startsWith('/') && TLS_NOTES[connectionDetails.sslMode]} Drivers other than mysql2 have their own names
        for the URL’s option.
      </p>
    </section>
  );
}
