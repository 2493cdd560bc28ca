import { expect, test } from 'vitest';
import { signInOrder } from '@/lib/identity/access/match';
import { quirksOf } from './quirks';

test.each([
  ['8.0.33', 'wider', true],
  ['8.0.45-0ubuntu0.24.04.1', 'wider', true],
  ['8.0.46', 'unknown', true],
  ['8.4.2', 'wider', false],
  ['8.4.13', 'unknown', false],
  ['9.6.0', 'wider', false],
  ['9.7.0', 'unknown', false],
  ['9.7.4-2', 'narrower', false],
  ['26.10.0', 'narrower', false],
])('the quirks of %s', (version, cidrOrder, rolesIgnoreEscapes) => {
  expect(quirksOf(version, false)).toMatchObject({ cidrOrder, rolesIgnoreEscapes });
});

test('two CIDR hosts tie where their order is unknown', () => {
  const order = signInOrder('unknown');
  expect(order({ user: 'a', host: '10.0.0.0/24' }, { user: '', host: '10.0.0.0/8' })).toBe(0);
});
