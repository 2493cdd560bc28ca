import { expect, test } from 'vitest';
import { enterpriseBackend } from './backend';
import { protectingNotices } from './notices';
import { assessReadiness, quietRunOf } from './readiness';

const HOUR = 3600;
const NOW = 1000 * HOUR + 1800;

/** Each entry is some seconds ago, with its statements in DETECTING, its misses, and its statements in other modes. */
function said(traffic, { removedAgo = undefined, ...detection } = {}) {
  const periods = new Map();
  for (const [ago, detected, missed = 0, others = 0] of traffic) {
    for (const length of ago < 2 * HOUR ? [10, HOUR] : [HOUR]) {
      const start = Math.floor((NOW - ago) / length) * length;
      const known = periods.get(`${length} ${start}`) ?? { granted: 0, detected: 0, missed: 0 };
      periods.set(`${length} ${start}`, {
        start,
        length,
        granted: known.granted + detected + others,
        detected: known.detected + detected,
        missed: known.missed + missed,
      });
    }
  }
  const sorted = [...periods.values()].sort((left, right) => left.start - right.start);
  const run = quietRunOf(sorted, NOW - 2 * HOUR, removedAgo && NOW - removedAgo);
  const { isSettled, verdict, grounds } = assessReadiness({
    now: NOW,
    detection: run ? { ...run, rulesUsed: 8, silentMembers: [], ...detection } : 'untried',
    secondsSinceNewRule: 500 * HOUR,
    statementsSince: 1_000_000,
    statements: 1_000_000,
    rules: 10,
  });
  return `${isSettled ? 'settled' : 'unsettled'}: ${verdict} ${grounds}`;
}

const hourly = (from, to, detected = 100) =>
  Array.from({ length: from - to + 1 }, (_, index) => [(from - index) * HOUR, detected]);

test.each([
  [
    'weeks of flat recording',
    hourly(500, 0, 0),
    {},
    /^unsettled: Not tried in DETECTING.*does not make the allowlist complete/,
  ],
  [
    'two days without a miss',
    hourly(47, 0),
    {},
    /^settled: .* 4,800 statements .* in 48 hours .* may still have no rule/,
  ],
  [
    'two busy hours, a week apart',
    [
      [170 * HOUR, 500],
      [5, 500],
    ],
    {},
    /^unsettled: .* in 2 hours that had traffic/,
  ],
  [
    'seconds on both sides of a full hour',
    [
      [1805, 1],
      [1795, 1],
    ],
    {},
    /^unsettled: .* in 20 seconds that had traffic/,
  ],
  [
    'a miss just now',
    [...hourly(47, 1), [5, 1, 1]],
    {},
    /^unsettled: DETECTING has not run without a miss.*moments ago/,
  ],
  [
    'traffic in the hour of a miss',
    [...hourly(47, 1), [600, 1, 1], [300, 7]],
    {},
    /^unsettled: .* 7 statements .* 9 minutes ago/,
  ],
  ['a miss ten hours ago', [...hourly(47, 0), [10 * HOUR, 1, 1]], {}, /^unsettled: .* in 10 hours/],
  ['a miss in another mode afterwards', [...hourly(47, 5), [3 * HOUR, 0, 1]], {}, /^unsettled: DETECTING has not run/],
  [
    'the misses of the recording before',
    [
      [600, 0, 9],
      [300, 7],
    ],
    {},
    /^unsettled: .* 7 statements (?!.*matched no rule)/,
  ],
  [
    'a recording that ended in the period in which DETECTING began',
    [
      [25, 3, 9, 9],
      [5, 7],
    ],
    {},
    /^unsettled: .* 7 statements .* newly recorded .* in any mode/,
  ],
  ['no more than that period', [[5, 3, 9, 9]], {}, /^unsettled: Too little to go by(?!.*miss).* newly recorded/],
  [
    'a used rule that was removed',
    hourly(47, 0),
    { removedAgo: 3 * HOUR },
    /^unsettled: .* in 3 hours .* been removed/,
  ],
  ['nothing but a health check', hourly(47, 0), { rulesUsed: 1 }, /^unsettled: .* 1 of the profile’s 10 rules/],
  ['a run that ended weeks ago', hourly(500, 400), {}, /^unsettled: .* nothing for 16 days/],
])('readiness after %s', (_, traffic, more, expected) => {
  expect(said(traffic, more)).toMatch(expected);
});

test('on Enterprise Firewall, the preview says that the time in DETECTING is unknown', () => {
  const firewall = { backend: enterpriseBackend({ mysql_firewall_mode: 'ON' }), gateways: [] };
  const notices = protectingNotices(firewall, { members: [] }, ['ROLLBACK'], { unlearned: [] });
  expect(notices.filter(({ code }) => code.includes('settled'))).toMatchObject([
    { code: 'allowlist-settled-unknown', text: expect.stringMatching(/not known whether .* ran in DETECTING/) },
  ]);
});

test('the preview starts with the statements that will be blocked', () => {
  const firewall = { backend: enterpriseBackend({ mysql_firewall_mode: 'ON' }), gateways: [] };
  const unlearned = [{ account: 'app@%', kind: 'SUSPICIOUS', reason: 'NO_MATCH', rule: 'DO ?', hits: 1 }];
  expect(protectingNotices(firewall, { members: [] }, ['ROLLBACK'], { unlearned })[0].code).toBe(
    'unlearned-statements',
  );
});

test('a statement that was both reported and blocked is listed once, and a rollback says where it needs a rule', () => {
  const firewall = { backend: enterpriseBackend({ mysql_firewall_mode: 'ON' }), gateways: [] };
  const event = (kind, hits) => ({ account: 'app@%', kind, reason: 'NO_MATCH', rule: 'ROLLBACK', hits });
  const unlearned = [event('SUSPICIOUS', 1), event('BLOCKED', 2)];
  const firstNotice = (backend) => protectingNotices({ ...firewall, backend }, { members: [] }, [], { unlearned })[0];
  expect(firstNotice(firewall.backend)).toMatchObject({
    text: expect.stringContaining('sent 1 statement '),
    items: ['app@%, 3 times: ROLLBACK'],
  });
  expect(firstNotice({ ...firewall.backend, kind: 'built-in' }).items).toEqual([
    'app@%, 3 times: ROLLBACK (inside a multi-statement query)',
  ]);
});
