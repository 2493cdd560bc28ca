import type { QueryClient } from '@tanstack/react-query';
import { useRouter } from 'next/navigation';
import { createContext, useCallback, useEffect, useTransition } from 'react';
import type { Services } from '@/components/services/services';
import { isListPage } from '@/lib/navigation/paths';

/** True while the page on screen is about to be replaced, and so is not current. */
export const IsNavigatingContext = createContext(false);

const isOnlyListing = (): boolean => isListPage(location.pathname) && !document.querySelector('dialog[open]');

export function useNavigation(
  queries: QueryClient,
  startRefresh: Services['startRefresh'],
): { isNavigating: boolean; navigate: Services['navigate'] } {
  const router = useRouter();
  const [isNavigating, startNavigation] = useTransition();

  // Back and Forward bring a page back as it was, so it is read again. So is a list, when its window is returned to.
  useEffect(() => {
    const readAgain = (): void =>
      startNavigation(async () => {
        // Next restores the page in its own listener, which comes after this one.
        await new Promise((resolve) => setTimeout(resolve));
        startRefresh(() => router.refresh());
        await queries.invalidateQueries();
      });
    const listening = new AbortController();
    addEventListener('popstate', readAgain, listening);
    addEventListener('pageshow', ({ persisted }) => persisted && readAgain(), listening);
    addEventListener('focus', () => isOnlyListing() && readAgain(), listening);
    return () => listening.abort();
  }, [queries, router, startRefresh]);

  const navigate = useCallback<Services['navigate']>(
    (href, options) => {
      // A page that stays mounted goes by its own queries, and not by what the server renders anew.
      if (new URL(href, location.href).pathname === location.pathname) void queries.invalidateQueries();
      startNavigation(() => router.push(href, options));
    },
    [queries, router],
  );
  return { isNavigating, navigate };
}
