import { useEffect, useRef, type RefObject } from 'react';

/** The browser's Back button can take a form away while its change runs. The result must still be seen. */
export function useIsShown(): RefObject<boolean> {
  const isShown = useRef(false);
  useEffect(() => {
    isShown.current = true;
    return () => void (isShown.current = false);
  }, []);
  return isShown;
}
