import NextLink from 'next/link';
import type { ComponentProps, ReactNode } from 'react';

/** Never prefetches: a list of fifty links would query MySQL fifty times. */
export function Link(props: ComponentProps<typeof NextLink>): ReactNode {
  return <NextLink prefetch={false} {...props} />;
}
