import { expect, test } from 'vitest';
import { oldPasswordUse } from './old-password-use';

const name = { user: 'app', host: '%' };
const day = (number) => `2020-01-${number} 12:00:00`;
const host = { ...name, hasSecondPassword: true, passwordChangedAt: day(10) };
const noteOn = (number) => ({ notes: [{ ...name, at: day(number), connectionId: 1 }] });
const gapUntil = (number) => ({ gaps: [{ until: day(number), reason: 'the log turned over' }] });
const openFor = (days) => ({
  connections: [{ id: 2, client: 'web', ...name, accounts: [name], ageSeconds: days * 86_400 }],
});

test.each([
  ['a use today', 'used', noteOn(20), {}],
  ['a use days ago', 'unseen', noteOn(15), {}],
  ['a gap until today', 'unknown', gapUntil(20), {}],
  ['a gap days ago', 'unseen', gapUntil(15), {}],
  ['a connection from before the rotation', 'unknown', {}, openFor(11)],
  ['a connection from within a gap', 'unknown', gapUntil(15), openFor(7)],
  ['a connection from after a gap', 'unseen', gapUntil(15), openFor(3)],
  ['a replica', 'unknown', {}, { hasOtherServers: true }],
])('with %s, the verdict is %s', (_, verdict, inLog, clients) => {
  const log = { now: day(20), startedAt: day(10), notes: [], orphanedNotes: [], obstacles: [], gaps: [], ...inLog };
  expect(oldPasswordUse([host], log, { connections: [], ...clients }).verdict).toBe(verdict);
});
