import { expect, test } from 'vitest';
import { hashesOf, isOurHash } from './hashing';

test('a salted hash of ours is told from one of MySQL’s', () => {
  expect(hashesOf('pw', []).map(({ hash }) => isOurHash(hash))).toEqual([true, true, false]);
  const theirs = '2441243030352474041A1821546C017C284279532D1B420C1B6F724C393150394E4730557154534C64585A4C314C49';
  expect(isOurHash(theirs)).toBe(false);
});
