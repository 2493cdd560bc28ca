import fc from 'fast-check';
import { expect, test } from 'vitest';
import { anyStatement } from '@/e2e/support/arbitrary-statements';
import { MYSQL_9_7, read } from '@/e2e/support/statements';
import { dialectOf } from '@/lib/firewall/rules/dialect';
import { StatementCache } from './cache';

test('through a warm cache, every text reads as it does without one', () => {
  const cache = new StatementCache();
  const piece = fc.constantFrom(
    ..."''`.,@x;e-+ \x81",
    '0',
    '1',
    '27',
    "'a'",
    "'`'",
    "'\x81'",
    '1.5',
    ' ORDER BY ',
    '$$',
    ' N',
  );
  const noise = fc.array(piece, { maxLength: 6 }).map((pieces) => `SELECT ${pieces.join('')}`);
  const dialects = ['utf8mb4', 'gbk'].map((charset) => dialectOf(MYSQL_9_7, '', charset));
  const seen = new Set();
  let hits = 0;
  const property = fc.property(fc.oneof(noise, anyStatement), fc.constantFrom(...dialects), (text, dialect) => {
    const reading = cache.lookUp(Buffer.from(`\x03${text}`, 'latin1'), 1, dialect);
    if (!reading) return;
    expect(reading.statements.map(({ digest }) => digest)).toEqual(read(text, dialect).map(({ digest }) => digest));
    if (seen.has(reading)) hits++;
    seen.add(reading);
  });
  fc.assert(property, { seed: 13, numRuns: 20_000 });
  expect(hits).toBeGreaterThan(2000);
});
