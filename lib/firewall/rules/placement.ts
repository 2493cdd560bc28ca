import { itemAt } from '@/lib/base/util/lists';

/**
 * Returns whether each taker can have as many units as it needs, from the givers that it lists, when each giver has only
 * so many. A taker gives up a unit if it can get another elsewhere. `mayGoOn` is asked at each step.
 */
export function canSupply(
  takers: { needs: number; givers: number[] }[],
  stock: number[],
  mayGoOn: () => boolean,
): boolean {
  const holders = stock.map((): number[] => []);
  const supply = (taker: number, tried: Set<number>): boolean =>
    itemAt(takers, taker).givers.some((giver) => {
      if (tried.has(giver) || !mayGoOn()) return false;
      tried.add(giver);
      const held = itemAt(holders, giver);
      const place =
        held.length < itemAt(stock, giver) ? held.length : held.findIndex((other) => mayGoOn() && supply(other, tried));
      if (place >= 0) held[place] = taker;
      return place >= 0;
    });
  return takers.every(({ needs }, taker) => {
    for (let unit = 0; unit < needs; unit++) if (!supply(taker, new Set())) return false;
    return true;
  });
}
