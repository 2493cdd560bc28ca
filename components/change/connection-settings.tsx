'use client';

import { useState, type ReactNode } from 'react';
import { CopyButton } from '@/components/ui/copy-button';
import { TextField } from '@/components/ui/fields';
import { CODE_STYLE } from '@/components/ui/sql-code';
import { connectionSettings } from '@/lib/changes/applications/connection-settings';
import type { Handover } from '@/lib/base/plan/plan';
export function ConnectionSettings({ handover, password }: { handover: Handover; password: string }): ReactNode {
  const [host, setHost] = useState(handover.host);
  const [port, setPort] = useState(handover.port);
  return (
    <section aria-label="Connection settings" className="space-y-3">
      <div className="grid grid-cols-[1fr_7rem] gap-x-4">
        <TextField label="Server" hint={handover.note} value={host} onChange={setHost} />
        <TextField label="Port" value={port} onChange={setPort} />
      </div>
      <dl className="panel divide-y">
        {Object.entries(connectionSettings({ ...handover, host, port }, password)).map(([label, text]) => (
          <div key={label} className="flex items-start gap-3 px-3 py-2">
            <dt className="w-20 shrink-0 text-muted">{label}</dt>
            <dd className="flex min-w-0 grow items-start justify-between gap-2">
              <code aria-label={label} className={`${CODE_STYLE} select-all`}>
                {text}
              </code>
              <CopyButton text={text} />
            </dd>
          </div>
        ))}
      </dl>
    </section>
  );
}
