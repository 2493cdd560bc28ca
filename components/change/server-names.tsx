'use client';

import type { ReactNode } from 'react';
import { ServerName } from '@/components/names/server-name';
import { useServices } from '@/components/services/services';

export function ServerNames({ names }: { names: string[] }): ReactNode {
  const { servers } = useServices();
  return (
    <span className="flex min-w-0 flex-wrap gap-1">
      {names.map((name) => (
        <ServerName key={name} name={name} colour={servers.find((server) => server.name === name)?.colour} />
      ))}
    </span>
  );
}
