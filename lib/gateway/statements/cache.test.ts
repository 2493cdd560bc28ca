import fc from 'fast-check';
import { expect, test } from 'vitest';
import { anyStatement } from '@/e2e/support/arbitrary-statements';
import { MYSQL_8_4, MYSQL_9_7, read } from '@/e2e/support/statements';
import { dialectOf } from '@/lib/firewall/rules/dialect';
import { StatementCache } from './cache';
import { Template } from './template';

const spellingsOf = (statements) =>
  statements.flatMap((statement) => [statement, ...statement.earlierSpellings]).map(({ digest }) => digest);

test('through a warm cache, every text reads as it does without one', () => {
  const cache = new StatementCache();
  const piece = fc.constantFrom(
    ..."''`.,@x;e-+ \x81\\\0si",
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
    ' WHERE ',
    ' = ',
    '(',
    ')',
  );
  const noise = fc.array(piece, { maxLength: 6 }).map((pieces) => `SELECT ${pieces.join('')}`);
  const dialects = ['utf8mb4', 'gbk'].map((charset) => dialectOf(MYSQL_9_7, '', charset));
  const seen = new Set();
  let hits = 0;
  const property = fc.property(fc.oneof(noise, anyStatement), fc.constantFrom(...dialects), (text, dialect) => {
    const reading = cache.lookUp(Buffer.from(`\x03${text}`, 'latin1'), 1, dialect);
    if (!reading) return;
    expect(spellingsOf(reading.statements)).toEqual(spellingsOf(read(text, dialect)));
    if (seen.has(reading)) hits++;
    seen.add(reading);
  });
  fc.assert(property, { seed: 13, numRuns: 20_000 });
  expect(hits).toBeGreaterThan(2000);
});

test.each([
  'SELECT a FROM t1 WHERE b = 5 AND # = # AND c = 1.5',
  "SELECT 'x', 7 FROM t WHERE (#) OR # > 3",
  'SELECT a, b FROM t ORDER BY a > 0, #, (#)',
])('the values that decide the digest of %s are not skipped, and still it is cached', (template) => {
  const values = ['0', '1', '01', '2', '10', '9007199254740992', '9007199254740993'];
  const texts = values.flatMap((first) => values.map((second) => template.replace('#', first).replace('#', second)));
  for (const dialect of [MYSQL_8_4, MYSQL_9_7].map((server) => dialectOf(server))) {
    const cache = new StatementCache();
    const lookUp = (text) => cache.lookUp(Buffer.from(text), 0, dialect);
    for (const text of [...texts, ...texts]) {
      const reading = lookUp(text);
      if (reading) expect(spellingsOf(reading.statements), text).toEqual(spellingsOf(read(text, dialect)));
    }
    expect(lookUp(texts[1]).statements).toBe(lookUp(texts[1]).statements);
  }
});

const digestOf = (cache, text) => cache.lookUp(Buffer.from(text), 0, dialectOf(MYSQL_9_7))?.statements[0].digest;

test('two statements whose templates have the same hash are told apart', () => {
  const template = new Template();
  const byHash = new Map();
  let pair;
  for (let index = 0; !pair; index++) {
    const text = `SELECT a FROM t${index} WHERE b${index % 977} = 1`;
    template.take(Buffer.from(text), 0);
    const hash = template.hash(dialectOf(MYSQL_9_7).id);
    if (byHash.has(hash)) pair = [byHash.get(hash), text];
    byHash.set(hash, text);
  }
  const cache = new StatementCache();
  const texts = [...pair, ...pair];
  expect(texts.map((text) => digestOf(cache, text))).toEqual(texts.map((text) => read(text)[0].digest));
});

test('the end of a text counts, also when its template is longer than the text', () => {
  const cache = new StatementCache();
  const start = `SELECT a FROM t WHERE a IN (${'1,'.repeat(8150)}1) AND b = `;
  expect(digestOf(cache, `${start}c`)).toMatch(/= `c`$/);
  expect(digestOf(cache, `${start}cd`)).toMatch(/= `cd`$/);
  expect(digestOf(cache, `${start}1`)).toMatch(/= \?$/);
  expect(digestOf(cache, `${start}${'c'.repeat(60)}`)).toBeUndefined();
});
