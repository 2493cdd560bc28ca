/** This bounds memory, because a read or a plan can hold a whole server's grants. */
const MOST_AT_ONCE = 8;

export type InTurn = <T>(work: () => Promise<T>) => Promise<T>;

/** Returns a function that starts work as soon as few enough others are running. */
export function takingTurns(most = MOST_AT_ONCE): InTurn {
  const waiting: (() => void)[] = [];
  let running = 0;
  return async (work) => {
    if (running < most) running++;
    else await new Promise<void>((resolve) => waiting.push(resolve));
    try {
      return await work();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else running--;
    }
  };
}
