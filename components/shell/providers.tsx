'use client';

import { QueryClient, QueryClientProvider } from '@tanstack/react-query';
import { useMemo, useState, useTransition, type ReactNode } from 'react';
import { Receipt } from '@/components/change/receipt';
import {
  actionsOn,
  ServicesContext,
  type Actions,
  type Announcement,
  type Services,
} from '@/components/services/services';
import { onServer } from '@/lib/navigation/paths';
import type { ServerLabel } from '@/lib/navigation/servers';
import { UrlStateProvider } from './url-state';
import { useNavigation, IsNavigatingContext } from './navigation';

// No query result outlives the page that shows it, so that an operator sees what MySQL said just now.
const QUERY_DEFAULTS = {
  retry: false,
  gcTime: 0,
  staleTime: 2000,
  refetchOnWindowFocus: false,
  networkMode: 'always',
} as const;

interface ProvidersProps {
  actions: Actions;
  server: ServerLabel;
  servers: ServerLabel[];
  children: ReactNode;
}

export function Providers({ actions, server, servers, children }: ProvidersProps): ReactNode {
  const hasOtherServers = servers.length > 1;
  const [queries] = useState(() => new QueryClient({ defaultOptions: { queries: QUERY_DEFAULTS } }));
  // The server is fixed for the life of the page, because going to another one loads a new page.
  const [tab] = useState(() => ({
    ...actionsOn(server.name, actions),
    server,
    servers,
    hasOtherServers,
    hrefOf: (path: string) => (hasOtherServers ? onServer(path, server.name) : path),
  }));
  const [announcement, announce] = useState<Announcement>();
  const [signInEnded, setSignInEnded] = useState<string>();

  const [isRefreshing, startRefresh] = useTransition();

  const { isNavigating, navigate } = useNavigation(queries, startRefresh);
  const services = useMemo(
    (): Services => ({ ...tab, navigate, announce, isRefreshing, startRefresh, signInEnded, setSignInEnded }),
    [tab, navigate, isRefreshing, signInEnded],
  );
  return (
    <ServicesContext value={services}>
      <QueryClientProvider client={queries}>
        <UrlStateProvider>
          <IsNavigatingContext value={isNavigating}>{children}</IsNavigatingContext>
          <Receipt announcement={announcement} onClose={() => announce(undefined)} />
        </UrlStateProvider>
      </QueryClientProvider>
    </ServicesContext>
  );
}
