import { expect, test } from 'vitest';
import { makeNotice } from '@/lib/base/plan/plan';
import { verdictOfOutcome } from './verdict';

test.each([
  ['history-write-failed', 'done'],
  ['profile-mode-not-restored', 'not-done'],
  ['plugin-not-loaded', 'not-done'],
  ['read-back-failed', 'unknown'],
] as const)('a plan that ran whole, with the notice %s, is %s', (code, state) => {
  const outcome = { title: '', steps: [], problems: [], passwords: [], notices: [makeNotice(code, 'Text.')] };
  expect(verdictOfOutcome({ ...outcome, status: 'applied' }).state).toBe(state);
});
