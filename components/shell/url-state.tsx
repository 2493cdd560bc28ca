'use client';

import { usePathname, useRouter, useSearchParams } from 'next/navigation';
import { renderQueryString, unstable_createAdapterProvider as createAdapterProvider } from 'nuqs/adapters/custom';
import { NuqsAdapter } from 'nuqs/adapters/next/app';
import { useLayoutEffect, useRef, type ReactNode } from 'react';
import { useServices } from '@/components/services/services';

/** Tells nuqs that a change of the URL is its own, and not a link that was followed. */
const OWN_UPDATE = '__nuqs__';

/**
 * Keeps filters in the URL, as nuqs's own adapter does. But if the URL changes behind Next's back while the page is
 * refreshing, Next reloads it, and the receipt is lost. So at such a time the change is a navigation.
 */
const ReceiptSafeAdapter = createAdapterProvider(function useUrlState() {
  const router = useRouter();
  const { isRefreshing, startRefresh } = useServices();
  const onItsWay = useRef<URLSearchParams>(undefined);
  // nuqs calls updateUrl a moment after the change, and a refresh may have begun by then.
  const isRefreshingNow = useRef(false);
  useLayoutEffect(() => {
    isRefreshingNow.current = isRefreshing;
    if (!isRefreshing) onItsWay.current = undefined;
  }, [isRefreshing]);
  return {
    searchParams: useSearchParams(),
    pathname: usePathname(),
    rateLimitFactor: 3,
    autoResetQueueOnUpdate: false,
    getSearchParamsSnapshot: () => new URLSearchParams(onItsWay.current ?? location.search),
    updateUrl(search, options) {
      const url = location.pathname + renderQueryString(search) + location.hash;
      onItsWay.current = isRefreshingNow.current ? search : undefined;
      if (isRefreshingNow.current) startRefresh(() => router[options.history](url, { scroll: false }));
      else history[`${options.history}State`](null, OWN_UPDATE, url);
    },
  };
});

/** nuqs's own adapter is there only to make nuqs forget what was typed when a link is followed. */
export function UrlStateProvider({ children }: { children: ReactNode }): ReactNode {
  return (
    <NuqsAdapter>
      <ReceiptSafeAdapter>{children}</ReceiptSafeAdapter>
    </NuqsAdapter>
  );
}
