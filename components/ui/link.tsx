'use client';

import NextLink from 'next/link';
import { usePathname, useSearchParams } from 'next/navigation';
import type { ComponentProps, ReactNode } from 'react';
import { useServices } from '@/components/services/services';
import { withParameters, type Parameters } from '@/lib/navigation/paths';

// Neither link prefetches, because each prefetch would query MySQL and keep an idle sign-in alive.

/** A link stays on this tab's server, and goes through `navigate` so that the page shows that it is loading. */
export function Link({ href, scroll, ...props }: ComponentProps<'a'> & { href: string; scroll?: boolean }): ReactNode {
  const { hrefOf, navigate } = useServices();
  return (
    <NextLink
      {...props}
      href={hrefOf(href)}
      prefetch={false}
      onNavigate={(event) => {
        event.preventDefault();
        navigate(hrefOf(href), { scroll });
      }}
    />
  );
}

interface QueryLinkProps<Change> extends Omit<ComponentProps<'a'>, 'href'> {
  change: Change;
  onFollow(change: NoInfer<Change>): void;
}

/** A query link changes some of this page's parameters. Once scripts run, `onFollow` does that without leaving the page. */
export function QueryLink<Change extends Parameters>({
  change,
  onFollow,
  ...props
}: QueryLinkProps<Change>): ReactNode {
  const { hrefOf } = useServices();
  const href = withParameters(usePathname(), { ...Object.fromEntries(useSearchParams()), ...change });
  return (
    <NextLink
      {...props}
      href={hrefOf(href)}
      prefetch={false}
      data-stays-on-page
      onNavigate={(event) => {
        event.preventDefault();
        onFollow(change);
      }}
    />
  );
}
