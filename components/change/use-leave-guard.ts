import { useEffect } from 'react';

export function confirmLeaving(): boolean {
  return confirm('Discard what you entered? It has not been applied.');
}

let guardedForms = 0;

/** Navigation that is not a link must ask this itself, because the guard only sees clicks on links. */
export function mayLeave(): boolean {
  return guardedForms === 0 || confirmLeaving();
}

/** Asks before a link or a reload throws unsaved work away. */
export function useLeaveGuard(unsaved: boolean): void {
  useEffect(() => {
    if (!unsaved) return;
    const listening = new AbortController();
    const onClick = (event: MouseEvent): void => {
      const leaves =
        (event.target as Element).closest('a[href]:not([download], [target], [data-stays-on-page], [href^="#"])') &&
        !event.ctrlKey &&
        !event.metaKey;
      if (!leaves || confirmLeaving()) return;
      event.preventDefault();
      event.stopPropagation();
    };
    addEventListener('beforeunload', (event) => event.preventDefault(), { signal: listening.signal });
    addEventListener('click', onClick, { capture: true, signal: listening.signal });
    guardedForms++;
    return () => {
      guardedForms--;
      listening.abort();
    };
  }, [unsaved]);
}
