import type { ReactNode } from 'react';
import { ServerName } from '@/components/names/server-name';

export function ServerNames({ names }: { names: string[] }): ReactNode {
  return (
    <span className="flex min-w-0 flex-wrap gap-1">
      {names.map((name) => (
        <ServerName key={name} name={name} />
      ))}
    </span>
  );
}
