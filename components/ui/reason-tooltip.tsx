'use client';

import dynamic from 'next/dynamic';
import { cloneElement, useState, type HTMLAttributes, type ReactElement, type ReactNode } from 'react';
import { LoadFailure } from './load-failure';

const ReasonBubble = dynamic(
  () =>
    import('./reason-bubble').then(
      ({ ReasonBubble }) => ReasonBubble,
      () => LoadFailure,
    ),
  { ssr: false },
);

/** Says why the control inside cannot be used, on hover, on focus and on a tap. Without a reason it does nothing. */
export function ReasonTooltip({
  reason,
  children,
}: {
  reason: string | undefined;
  children: ReactElement<HTMLAttributes<HTMLElement>>;
}): ReactNode {
  const [shownAt, showAt] = useState<HTMLElement>();
  if (shownAt && !reason) showAt(undefined);
  const hide = (): void => showAt(undefined);
  const explaining: HTMLAttributes<HTMLElement> = {
    'aria-description': reason,
    onPointerEnter: ({ currentTarget }) => showAt(currentTarget),
    onPointerLeave: hide,
    onBlur: hide,
    onFocus(event) {
      children.props.onFocus?.(event);
      showAt(event.currentTarget);
    },
    onClick(event) {
      event.preventDefault();
      showAt(event.currentTarget);
    },
  };
  return (
    <>
      {reason ? cloneElement(children, explaining) : children}
      {reason && shownAt && <ReasonBubble control={shownAt} reason={reason} onClose={hide} />}
    </>
  );
}
