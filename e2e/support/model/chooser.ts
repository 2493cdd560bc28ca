import fc from 'fast-check';

/** Makes random choices that depend on the seed alone. */
export function chooser(seed) {
  const numbers = fc.sample(fc.noBias(fc.nat(2 ** 30)), { seed, numRuns: 3000 });
  const below = (limit) => numbers.pop() % limit;
  const maybe = (chance = 0.5) => below(1000) < chance * 1000;
  return {
    maybe,
    one: (items) => items[below(items.length)],
    some: (items, chance = 0.5) => items.filter(() => maybe(chance)),
    /** Up to this many different items. */
    few: (items, most) => [...new Set(Array.from({ length: below(most + 1) }, () => items[below(items.length)]))],
  };
}

/** The seeds to try: `usual` of them, or RUNS for a long run. SEED gives the first. */
export function seeds(usual) {
  return Array.from({ length: Number(process.env.RUNS ?? usual) }, (_, index) => Number(process.env.SEED ?? 1) + index);
}
