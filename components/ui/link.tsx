'use client';

import NextLink from 'next/link';
import type { ComponentProps, ReactNode } from 'react';
import { useServices } from '@/components/services/services';

/** Stays on this tab's server, and never prefetches: a list of fifty links would query MySQL fifty times. */
export function Link({
  href,
  download,
  scroll,
  ...props
}: ComponentProps<'a'> & { href: string; scroll?: boolean }): ReactNode {
  const { hrefOf, navigate } = useServices();
  if (download) return <a href={hrefOf(href)} download {...props} />;
  return (
    <NextLink
      prefetch={false}
      href={hrefOf(href)}
      onNavigate={(event) => {
        event.preventDefault();
        navigate(hrefOf(href), { scroll });
      }}
      {...props}
    />
  );
}
