'use client';

import type { ComponentProps, MouseEvent, ReactNode } from 'react';
import { useServices } from '@/components/services/services';

/** With a modifier key, or a target, the browser opens the link elsewhere. */
function opensHere({ metaKey, ctrlKey, shiftKey, altKey, currentTarget }: MouseEvent<HTMLAnchorElement>): boolean {
  return !(metaKey || ctrlKey || shiftKey || altKey || currentTarget.target);
}

/** Stays on this tab's server. Unlike Next's own link it never prefetches, and is light enough for every row of a list. */
export function Link({
  href,
  scroll,
  onClick,
  ...props
}: ComponentProps<'a'> & { href: string; scroll?: boolean }): ReactNode {
  const { hrefOf, navigate } = useServices();
  const follow = (event: MouseEvent<HTMLAnchorElement>): void => {
    onClick?.(event);
    if (event.defaultPrevented || props.download || !opensHere(event)) return;
    event.preventDefault();
    navigate(hrefOf(href), { scroll });
  };
  return <a href={hrefOf(href)} onClick={follow} {...props} />;
}
