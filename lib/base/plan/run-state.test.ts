import { expect, test } from 'vitest';
import { makeNotice } from './plan';
import { RunState } from './run-state';

const alarm = makeNotice('profile-mode-not-restored', 'Check its mode now.');
const ok = (...traits) => Object.assign({ ends: 'done' }, ...traits);
const fails = (...traits) => ok({ ends: 'failed' }, ...traits);
const lost = (...traits) => ok({ ends: 'unknown' }, ...traits);
const group = (name, ...needs) => ({ group: { name, needs } });
const [a, b] = [group('a'), group('b')];
const proceeds = { onFailure: { proceed: true } };
const restores = { onFailure: { alarm } };

test.each([
  ['nothing is skipped without a failure', [ok(), ok(a), ok(restores)], 'done done done'],
  ['a failure outside any group skips all the rest', [fails(), ok(), ok(a)], 'failed skipped skipped'],
  ['a failure in a group skips only that group', [fails(a), ok(b), ok(a)], 'failed done skipped'],
  [
    'a failed group skips a step outside any group, and all after it',
    [fails(a), ok(), ok(b)],
    'failed skipped skipped',
  ],
  [
    'a step that needs a failed group is skipped, with the rest of its own',
    [fails(a), ok(b), ok(group('b', 'a')), ok(b)],
    'failed done skipped skipped',
  ],
  [
    'a step that needs a skipped group is skipped',
    [fails(a), ok(group('b', 'a')), ok(group('c', 'b'))],
    'failed skipped skipped',
  ],
  [
    'a failure that proceeds skips only the steps that may need its group',
    [fails(proceeds), ok(), fails(a, proceeds), ok(a), ok(b), ok({ group: { name: 'c', needs: ['a'] } }), ok()],
    'failed done failed done done skipped skipped',
  ],
  [
    'a step that proceeds is still skipped, which stops no other',
    [fails(a), ok(proceeds), ok(b)],
    'failed skipped done',
  ],
  ['a lost connection skips every group', [lost(a, proceeds), ok(b), ok()], 'unknown skipped skipped'],
  [
    'a restoring step runs after a failure, and the rest stay skipped',
    [ok(), fails(), ok(restores), ok()],
    'done failed done skipped',
  ],
  ['a restoring step is tried after a lost connection', [lost(a), fails(a, restores)], 'unknown failed'],
  ['a restoring step is skipped when nothing has changed', [fails(), ok(restores)], 'failed skipped'],
  [
    'a restoring step is skipped when only another group has changed',
    [ok(b), fails(a), ok(a, restores)],
    'done failed skipped',
  ],
])('%s', (_, steps, expected) => {
  const run = new RunState();
  const states = steps.map((step) => {
    const state = run.skips(step) ? 'skipped' : step.ends;
    run.record(step, state);
    return state;
  });
  expect(states.join(' ')).toBe(expected);
});
