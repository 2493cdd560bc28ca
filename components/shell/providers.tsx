'use client';

import { QueryClient, QueryClientProvider } from '@tanstack/react-query';
import { NuqsAdapter } from 'nuqs/adapters/next/app';
import { type ReactNode, useMemo, useState } from 'react';
import { Receipt } from '@/components/change/receipt';
import { type Actions, type Services, ServicesContext } from '@/components/services/services';
import type { Outcome } from '@/lib/plan/plan';

// Nothing outlives the page that shows it: what an operator sees is what MySQL said just now.
const QUERY_DEFAULTS = {
  retry: false,
  gcTime: 0,
  staleTime: 2000,
  refetchOnWindowFocus: false,
  networkMode: 'always',
} as const;

export function Providers({ actions: given, children }: { actions: Actions; children: ReactNode }): ReactNode {
  const [queries] = useState(() => new QueryClient({ defaultOptions: { queries: QUERY_DEFAULTS } }));
  const [actions] = useState(given);
  const [outcome, announce] = useState<Outcome>();
  const [signInEnded, setSignInEnded] = useState<string>();
  const services = useMemo(
    (): Services => ({ ...actions, announce, signInEnded, setSignInEnded }),
    [actions, signInEnded],
  );
  return (
    <ServicesContext value={services}>
      <QueryClientProvider client={queries}>
        <NuqsAdapter>
          {children}
          <Receipt outcome={outcome} onClose={() => announce(undefined)} />
        </NuqsAdapter>
      </QueryClientProvider>
    </ServicesContext>
  );
}
