'use client';

import type { ReactNode } from 'react';
import { Button } from '@/components/ui/button';
import { Checkbox } from '@/components/ui/checkbox';
import { count } from '@/lib/base/util/words';

interface ServerTicksProps {
  servers: string[];
  chosen: string;
  ticked: string[];
  onChange(ticked: string[]): void;
}

export function ServerTicks({ servers, chosen, ticked, onChange }: ServerTicksProps): ReactNode {
  const others = servers.filter((name) => name !== chosen);
  const also = others.filter((name) => ticked.includes(name));
  const isAll = also.length === others.length;
  return (
    <fieldset className="relative min-w-0">
      <legend className="mb-1 font-medium">Also try it on</legend>
      {others.length > 1 && (
        <Button
          small
          variant="quiet"
          className="absolute -top-6.5 right-0"
          onClick={() => onChange(isAll ? [] : servers)}
        >
          {isAll ? 'Tick none' : 'Tick all'}
        </Button>
      )}
      <div className="grid max-h-40 grid-cols-2 gap-x-3 overflow-y-auto rounded-md border px-2.5 py-1">
        {others.map((name) => (
          <label key={name} className="flex min-h-6 min-w-0 items-center gap-2 wrap-anywhere">
            <Checkbox
              checked={also.includes(name)}
              onChange={(isTicked) => onChange(isTicked ? [...also, name] : also.filter((other) => other !== name))}
            />
            {name}
          </label>
        ))}
      </div>
      <p className="mt-1 text-xs text-muted wrap-anywhere">
        Your password goes only to {chosen}
        {also.length > 0 && ` and ${count(also.length, 'ticked server')}`}.
      </p>
    </fieldset>
  );
}
