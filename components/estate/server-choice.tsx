'use client';

import type { ReactNode } from 'react';
import { Button } from '@/components/ui/button';
import { Checkbox } from '@/components/ui/checkbox';
import { toggled } from '@/lib/base/util/lists';

interface ServerChoiceProps {
  servers: string[];
  ticked: string[];
  onChange(ticked: string[]): void;
}

export function ServerChoice({ servers, ticked, onChange }: ServerChoiceProps): ReactNode {
  const hasAll = ticked.length === servers.length;
  return (
    <div role="group" aria-label="Servers">
      <div className="mb-1 flex items-center justify-between gap-2">
        <p className="font-medium">
          Servers{' '}
          <span className="font-normal text-muted tabular-nums">
            {ticked.length} of {servers.length}
          </span>
        </p>
        <Button small variant="quiet" className="-mr-2" onClick={() => onChange(hasAll ? [] : servers)}>
          {hasAll ? 'Tick none' : 'Tick all'}
        </Button>
      </div>
      <div className="grid max-h-48 grid-cols-2 gap-x-4 gap-y-1 overflow-y-auto rounded-md border px-3 py-2 lg:max-h-80">
        {servers.map((server) => (
          <label key={server} className="flex min-w-0 items-start gap-2 wrap-anywhere">
            <Checkbox
              className="mt-0.75 shrink-0"
              checked={ticked.includes(server)}
              onChange={() => onChange(toggled(ticked, server))}
            />
            {server}
          </label>
        ))}
      </div>
    </div>
  );
}
