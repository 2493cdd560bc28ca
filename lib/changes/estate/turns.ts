import pLimit from 'p-limit';

/** This bounds memory, because a read or a plan can hold a whole server's grants. */
const MOST_AT_ONCE = 8;

export type InTurn = <T>(work: () => Promise<T>) => Promise<T>;

/** Returns a function that starts work as soon as few enough others are running. */
export function takingTurns(): InTurn {
  return pLimit(MOST_AT_ONCE);
}
