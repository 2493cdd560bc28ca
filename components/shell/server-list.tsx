'use client';

import type { ReactNode } from 'react';
import { ServerName } from '@/components/names/server-name';
import { answered, useServices } from '@/components/services/services';
import { Button } from '@/components/ui/button';
import { onServer, PAGES } from '@/lib/navigation/paths';
import type { ListedServer } from '@/lib/navigation/servers';

/** These are plain links, because a page is tied to one server and must be loaded again for another. */
export function ServerList({ servers, path }: { servers: ListedServer[]; path: string }): ReactNode {
  const { signOut } = useServices();
  const signOutEverywhere = async (): Promise<void> => {
    await answered(signOut(JSON.stringify({ everywhere: true })));
    location.assign(PAGES.login);
  };
  return (
    <div className="space-y-3">
      <ul className="panel divide-y">
        {servers.map((server) => (
          <li key={server.name}>
            <a
              href={onServer(path, server.name)}
              className="flex items-center justify-between gap-3 px-3 py-2 -outline-offset-2 hover:bg-raised"
            >
              <ServerName {...server} />
              <span className="truncate text-muted">
                {server.user === undefined ? 'Not signed in' : `Signed in as ${server.user}`}
              </span>
            </a>
          </li>
        ))}
      </ul>
      <div className="flex justify-end">
        <Button onClick={signOutEverywhere}>Sign out of all servers</Button>
      </div>
    </div>
  );
}
