import { expect, test } from 'vitest';
import { generatePassword } from './password-generator';
import { breaksPolicy } from './password-policy';

test.each([
  [8, 1, 1, 1, 24],
  [32, 6, 5, 7, 32],
  [40, 18, 2, 2, 47],
])('a generated password meets a policy of length %i', (length, mixedCase, digits, special, expected) => {
  const passwordPolicy = { length, mixedCase, digits, special, dictionary: true };
  const password = generatePassword({ passwordPolicy, randomPasswordLength: 20 });
  expect(password).toHaveLength(expected);
  expect(password).not.toMatch(/[a-z]{4}|^[^a-z]/i);
  expect(breaksPolicy(password, passwordPolicy)).toBe(false);
});
