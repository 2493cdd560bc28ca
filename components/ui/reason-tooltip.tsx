'use client';

import {
  cloneElement,
  useState,
  type ComponentProps,
  type HTMLAttributes,
  type ReactElement,
  type ReactNode,
} from 'react';
import type { ReasonBubble } from './reason-bubble';
import { useLater } from './use-later';

const loadBubble = () => import('./reason-bubble');

function LoadedBubble(props: ComponentProps<typeof ReasonBubble>): ReactNode {
  const bubble = useLater(loadBubble, true);
  return bubble && <bubble.ReasonBubble {...props} />;
}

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
      {reason && shownAt && <LoadedBubble control={shownAt} reason={reason} onClose={hide} />}
    </>
  );
}
