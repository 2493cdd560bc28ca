import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MOST_GAPS, watchedTime, withGaps, withoutOverlaps } from './gaps';

const gap = (from, to, reason = 'restart') => ({ from, to, reason });

test('time in the gaps of two servers is taken off once', () => {
  const gaps = withoutOverlaps([gap(40, 60, 'off'), gap(10, 20), gap(15, 30, 'off'), gap(60, 70, 'off')]);
  expect(gaps).toEqual([gap(10, 30, 'several'), gap(40, 70, 'off')]);
  expect([watchedTime(0, 100, gaps), watchedTime(25, 50, gaps), watchedTime(90, 80, gaps)]).toEqual([50, 10, 0]);
});

test('however many gaps there were, few are kept, and they cover them all', () => {
  const someGap = fc.tuple(fc.nat(1_000_000), fc.nat(50)).map(([from, length]) => gap(from, from + length));
  fc.assert(
    fc.property(fc.array(someGap, { minLength: 2 * MOST_GAPS, maxLength: 3 * MOST_GAPS }), (all) => {
      const kept = all.reduce((gaps, each) => withGaps(gaps, [each]), []);
      expect(kept.length).toBeLessThanOrEqual(MOST_GAPS);
      expect(all.filter(({ from, to }) => watchedTime(from, to, kept) > 0)).toEqual([]);
    }),
    { seed: 1, numRuns: Number(process.env.RUNS ?? 10) },
  );
});
