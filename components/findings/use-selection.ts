import { useState } from 'react';

export interface Selection {
  /** The rows that are not loaded yet are selected too. */
  includesUnseen: boolean;
  has(key: string): boolean;
  set(keys: string[], isSelected: boolean): void;
  setAll(isSelected: boolean): void;
}

/** A selection is all or none with exceptions, so that it can include rows that are still to be loaded. */
export function useSelection(): Selection {
  const [{ rest, exceptions }, setState] = useState({ rest: false, exceptions: new Set<string>() });
  return {
    includesUnseen: rest,
    has: (key) => exceptions.has(key) !== rest,
    set(keys, isSelected) {
      const next = new Set(exceptions);
      for (const key of keys) {
        if (isSelected === rest) next.delete(key);
        else next.add(key);
      }
      setState({ rest, exceptions: next });
    },
    setAll: (isSelected) => setState({ rest: isSelected, exceptions: new Set() }),
  };
}
