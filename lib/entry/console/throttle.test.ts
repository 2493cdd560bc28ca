import { expect, test } from 'vitest';
import { SignInThrottle } from './throttle';

test('five failures stop one user from one address, for a minute', () => {
  const throttle = new SignInThrottle();
  for (let attempt = 0; attempt < 5; attempt++) throttle.begin('a', 'dba', 0);
  expect(() => throttle.begin('a', 'dba', 1000)).toThrow('Try again in 59 seconds');
  expect(() => throttle.begin('b', 'dba', 1000)).not.toThrow();
  expect(() => throttle.begin('a', 'dba', 60_000)).not.toThrow();
});

test('twenty failures stop an address, and successes do not count', () => {
  const throttle = new SignInThrottle();
  for (let attempt = 0; attempt < 30; attempt++) throttle.begin('a', 'dba', 0)();
  for (let attempt = 0; attempt < 20; attempt++) throttle.begin('a', `user${attempt}`, 0);
  expect(() => throttle.begin('a', 'another', 0)).toThrow('Too many');
});
