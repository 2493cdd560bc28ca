'use client';

import {
  Children,
  createContext,
  useContext,
  useEffect,
  useEffectEvent,
  useRef,
  type ReactNode,
  type RefObject,
} from 'react';

export interface PaletteAction {
  label: string;
  run(): void;
}

const registered = new Set<PaletteAction>();
const InPalette = createContext(false);

/** Lists what the open page offers in the command palette, with its own actions before the console's. */
export function registeredActions(): PaletteAction[] {
  return [...registered].reverse();
}

/**
 * Offers an action in the command palette while the calling component is on the page. Without a label it offers none.
 */
export function usePaletteAction(label: string | undefined, run: () => void): void {
  const onRun = useEffectEvent(run);
  useEffect(() => {
    if (!label) return;
    const action = { label, run: () => onRun() };
    registered.add(action);
    return () => void registered.delete(action);
  }, [label]);
}

/** Every Button and ButtonLink inside registers itself under its own label, unless `enabled` is false. */
export function PaletteActions({ enabled = true, children }: { enabled?: boolean; children: ReactNode }): ReactNode {
  return <InPalette value={enabled}>{children}</InPalette>;
}

/** A control inside PaletteActions is offered in the palette. Choosing it there clicks the element with this ref. */
export function usePaletteControl<Control extends HTMLElement>(
  label: ReactNode,
  isAvailable: boolean,
): RefObject<Control | null> {
  const control = useRef<Control>(null);
  const text = Children.toArray(label)
    .filter((part) => typeof part === 'string')
    .join('')
    .trim();
  usePaletteAction(useContext(InPalette) && isAvailable ? text : undefined, () => control.current?.click());
  return control;
}
