import { useEffect, useState } from 'react';

/**
 * Code that a page can show without. It is fetched a moment later, or as soon as it is needed. React.lazy
 * would hold it back for 300 ms when it is first used.
 */
export function useLater<Module>(load: () => Promise<Module>, isNeeded: boolean): Module | undefined {
  const [loaded, setLoaded] = useState<Module>();
  useEffect(() => {
    if (loaded) return;
    const timer = setTimeout(() => load().then(setLoaded, () => {}), isNeeded ? 0 : 500);
    return () => clearTimeout(timer);
  }, [load, loaded, isNeeded]);
  return loaded;
}
