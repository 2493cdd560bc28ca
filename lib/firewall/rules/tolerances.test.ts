import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { anyVariation } from '@/e2e/support/arbitrary-variations';
import { read, recordedFrom } from '@/e2e/support/statements';
import { covers } from './covers';
import { familiesOf, REPEAT_END, REPEAT_START, withRepeatsMarked } from './families';
import { formatRule } from './format';
import { parsePattern } from './parse-pattern';
import { hasDigestForm } from './rule-form';

/** Each case has what was recorded, what then passes, and what is still blocked. # stands for the varying part. */
function holds(frame, cases) {
  test.each(cases)('%s', (recorded, passes, blocked) => {
    const whole = (part) => frame.replace('#', part);
    const { allows } = recordedFrom([whole(recorded)]);
    expect([recorded, ...passes].filter((part) => !allows(whole(part)))).toEqual([]);
    expect(blocked.filter((part) => allows(whole(part)))).toEqual([]);
  });
}

describe('conditions', () =>
  holds('SELECT a FROM t WHERE #', [
    ['a AND b AND c AND a AND b AND c', ['a AND b AND c', 'c AND b AND a AND a AND c AND b AND b'], ['a AND b']],
    ['p AND (a OR b OR a OR b)', ['(b OR a) AND p'], ['p AND a OR b', 'p AND p AND (a OR b)', 'a OR b']],
    ['a AND b OR c AND d', ['d AND c OR b AND a'], ['a AND c OR b AND d', 'a AND (b OR c) AND d']],
    ['a IN (1, 2) OR b OR a = 1', ['a = 1 OR b OR a = 1'], ['a = 1 OR b', 'a = 1 OR b OR a = 1 OR a = 1']],
    [
      '(a IN (1) OR a = 1) AND (a IN (1) OR a = 1)',
      ['(a = 1 OR a = 1) AND (a = 1 OR a = 1)'],
      ['(a = 1 OR a = 1) AND (a = 1 OR a = 1 OR a = 1)'],
    ],
    ['a BETWEEN b AND c AND d', ['d AND a BETWEEN b AND c'], ['a BETWEEN b AND d AND c']],
    ['CASE WHEN x THEN end AND p AND q END AND o', [], ['CASE WHEN x THEN end AND o AND q END AND p']],
    ['{x a OR b} AND c', ['c AND {x a OR b}'], ['{x a OR c AND b}']],
    ['a IN (f(1), g(1), f(2), g(2))', ['a IN (f(1), g(1))', 'a IN (f(1), g(1), f(1), g(1), f(1))'], ['a IN (f(1))']],
  ]));

describe('an empty list', () =>
  holds('SELECT a FROM t #', [
    ['WHERE a IN (1) OR b IN (1)', ['WHERE 1 = 0 OR b = 1', 'WHERE 0 OR FALSE'], ['WHERE 1 = 0', 'WHERE 1 = 0 OR 1']],
    ['WHERE o = 1 AND a IN (1)', ['WHERE 1 = 0 AND o = 1'], ['WHERE 1 = 0', 'WHERE 1 = 0 AND a IN (1)']],
    ['WHERE a IN (1)', ['WHERE a IN (NULL) AND 1 != 1'], ['WHERE a IN (1) OR 1 = 0', 'WHERE NOT 1 = 0']],
    ['WHERE (a, b) IN ((1, 2), (3, 4))', ['WHERE 1 = 0'], []],
    ["WHERE LOWER(a) IN ('x') AND b IN (UUID_TO_BIN('x'))", ['WHERE 1 = 0 AND 1 = 0'], []],
    ['JOIN u ON b IN (1) GROUP BY a HAVING a IN (1)', ['JOIN u ON 1 = 0 GROUP BY a HAVING 1 = 0'], []],
    ['WHERE NOT EXISTS (SELECT 1 FROM u WHERE b IN (1))', ['WHERE NOT EXISTS (SELECT 1 FROM u WHERE 1 = 0)'], []],
    ['WHERE 1 = 1 AND a IN (1)', ['WHERE 1 = 0 AND 1 = 0', 'WHERE 1 = 1 AND 1 = 0'], ['WHERE 1 = 1 AND 1 = 1']],
    ['WHERE NOT a IN (1)', [], ['WHERE NOT 1 = 0', 'WHERE 1 = 0']],
    ['WHERE NOT (a IN (1) AND b)', [], ['WHERE NOT (1 = 0 AND b)']],
    ['WHERE a NOT IN (1)', [], ['WHERE 1 = 1', 'WHERE NOT 1 = 0', 'WHERE 1 = 0']],
    ['WHERE (a IN (1)) IS NOT NULL', [], ['WHERE (1 = 0) IS NOT NULL']],
    ['WHERE b <=> a IN (1)', [], ['WHERE 1 = 0']],
    ['WHERE a IN (SELECT b FROM u)', [], ['WHERE 1 = 0']],
    ['WHERE CASE b WHEN a IN (1) THEN 1 END', [], ['WHERE CASE b WHEN 1 = 0 THEN 1 END']],
    ['WHERE a BETWEEN -1 AND 0 AND (0) < a', ['WHERE a BETWEEN 1 AND 5 AND (5) < a'], []],
  ]));

describe('assignments', () => {
  const swapped = (first, second, passes) => {
    const other = [`${second}, ${first}`];
    return [`${first}, ${second}`, passes ? other : [], passes ? [] : other];
  };
  const cases = [
    swapped('a = CASE id WHEN 1 THEN 2 ELSE a END', 'b = CASE id WHEN 1 THEN 2 ELSE b END', true),
    swapped('a = VALUES(b)', 'b = VALUES(a)', true),
    swapped('a = @x', 'b = @y + 1', true),
    swapped('t.a = 1', 'b = app.t.A', false),
    swapped('a = (SELECT 1 FROM u WHERE c = `b`)', 'B = 1', false),
    swapped('`day` = 1', 'b = day', false),
    swapped('status = 1', 'b = t.status', false),
    swapped('a = a + 1', 't.a = 2', false),
    swapped('a = (@x := 1)', 'b = @x', false),
    swapped('a = LAST_INSERT_ID(1)', 'b = last_insert_id()', false),
  ];
  describe.each(['UPDATE t SET #', 'INSERT t SET #', 'INSERT t VALUES (1) ON DUPLICATE KEY UPDATE #'])('%s', (frame) =>
    holds(frame, cases),
  );
});

describe('fewer columns', () =>
  holds('INSERT INTO t #', [
    [
      '(a, b) VALUES (1, 2)',
      ['(b) VALUES (1)', '() VALUES ()', '(b, a) VALUES (1, 2)'],
      ['(c) VALUES (1)', 'VALUES (1, 2)'],
    ],
    ['(a, b) VALUES (1, 2), (3, 4)', ['(a) VALUES (1), (2), (3)'], ['(a) VALUES (1), (NOW())', '(a) SELECT 1']],
    [
      '(a, b, c, d, e, f) VALUES (1, 2, NOW(), 4, 5, 6)',
      ['(a, c, d) VALUES (1, NOW(), 4)', '(b, c, d, e, f) VALUES (2, NOW(), 4, 5, 6)'],
      [
        '(a, b, d) VALUES (1, 2, 4)',
        '(a, f) VALUES (1, NOW())',
        '(c, a) VALUES (NOW(), 1)',
        '(a, b, d, e, f) VALUES (1, 2, NOW(), 5, 6)',
      ],
    ],
    ['(a, b, c, d, e, f) VALUES (1, 2, 3, NOW(), 5, 6)', [], ['(a, b, c, e, f) VALUES (1, 2, NOW(), 5, 6)']],
    ['(a, b, c, d, e) VALUES (1, 2, NOW(), 4, 5)', ['(a, c, e) VALUES (1, NOW(), 5)'], ['(a, d) VALUES (1, NOW())']],
    ['(a, b, c) VALUES (1, 2 + a, 3)', ['(b) VALUES (2 + a)'], ['(a, c) VALUES (1, 3)', '(c) VALUES (2 + a)']],
    ["(id, a, b) VALUES (DEFAULT, _binary 'x', 1)", ['(b) VALUES (1)'], ['(id, b) VALUES (1, 1)']],
    ['PARTITION (p) (a, b) VALUE (1, 2)', ['PARTITION (p) (a) VALUE (1)'], ['(a) VALUE (1)']],
    ['SET a = 1, b = NOW(), c = 3', ['SET b = NOW()'], ['SET a = 1, c = 3', 'SET b = NOW(), d = 1']],
    [
      '(a, b) VALUES (1, 2) AS n ON DUPLICATE KEY UPDATE a = n.a, b = 1',
      ['(a) VALUES (1) AS n ON DUPLICATE KEY UPDATE b = 1, a = n.a'],
      ['(a, b) VALUES (1, 2) AS n ON DUPLICATE KEY UPDATE a = n.a', '(a) VALUES (1) AS n'],
    ],
    ['(a, b) SELECT 1, 2', [], ['(a) SELECT 1']],
  ]));

describe('branches', () => {
  const pairs = (count) => Array(count).fill('SELECT a FROM t UNION ALL SELECT b FROM u').join(' UNION ALL ');
  holds('#', [[pairs(3), [pairs(1), pairs(9)], ['SELECT a FROM t', 'SELECT b FROM u UNION ALL SELECT a FROM t']]]);
});

test.each([
  ['SELECT 1 WHERE a OR b OR a OR b OR a OR b', 'SELECT ? WHERE [a OR ...] OR [b OR ...]'],
  [
    `SELECT CASE ${'WHEN a OR a THEN 1 WHEN b THEN -1 '.repeat(4)}END`,
    'SELECT CASE [WHEN [a OR ...] THEN ? WHEN b THEN ? ... ...] END',
  ],
  ['SELECT 1 WHERE -1 = a OR -1 = a OR 0 = 1', 'SELECT ? WHERE [? = a OR ...] OR 1 = 0'],
])('what may repeat in %s is marked', (text, shown) => {
  for (const rule of [read(text)[0].digest, ...recordedFrom([text]).rules]) {
    const marked = formatRule(withRepeatsMarked(rule));
    expect(marked.replaceAll(REPEAT_START, '[').replaceAll(REPEAT_END, ']')).toBe(shown);
  }
});

// Any other text would be read as SQL in a .fwr file, and reported as a rule that never matches.
test.each(['a IN (b, b, 1, b, 2)', 'a IN (b, b, 1, 2, b, 3, 4)', '(a, b) IN ((c, d), (c, d), (1, 2), (c, d), (3, 4))'])(
  'the rule that is learned from %s is a digest',
  (condition) => {
    const text = `SELECT 1 WHERE ${condition}`;
    const { rules, allows } = recordedFrom([text]);
    expect([hasDigestForm(rules[0]), allows(text)]).toEqual([true, true]);
  },
);

test('a comparison ends at the first condition that the rule lacks', () => {
  const patternOf = (conditions) => read(`SELECT 1 WHERE ${conditions.join(' OR ')}`)[0].parsed.pattern;
  const sent = patternOf(Array.from({ length: 100 }, (_, index) => `c${index} AND 1 = 0`));
  const { condition } = sent.parts[0];
  const compared = new Set();
  condition.items = condition.items.map(
    (item) => new Proxy(item, { get: (_, key) => compared.add(item) && item[key] }),
  );
  expect(covers(patternOf(['a IN (1)', 'b IN (1)']), sent)).toBe(false);
  expect(compared.size).toBe(1);
});

test('the review counts a rule under another only if that one allows all that it does', () => {
  const familyCount = (...texts) =>
    familiesOf(
      texts.map((text) => read(text)[0].digest),
      (rule) => parsePattern(rule).pattern,
    ).length;
  expect([
    familyCount('SELECT 1 WHERE a OR b', 'SELECT 1 WHERE b OR a OR b'),
    familyCount('INSERT t (a) VALUES (1)', 'INSERT t (a, b) VALUES (1, 2)'),
    familyCount('SELECT 1 WHERE a = 1 OR a IN (1)', 'SELECT 1 WHERE a = 1 OR a = 1'),
    familyCount('INSERT t (a) VALUES (1), (2)', 'INSERT t (a, b) VALUES (1, 2)'),
  ]).toEqual([1, 1, 2, 2]);
});

test('a variation passes and an injection into it does not, whichever of the two was recorded', () => {
  const property = fc.property(anyVariation, ({ recorded, sent, injected, mustPass }) => {
    const { allows } = recordedFrom([recorded]);
    expect(allows(injected), injected).toBe(false);
    if (!mustPass) return;
    expect(allows(sent), sent).toBe(true);
    const learned = recordedFrom([sent]);
    expect([learned.allows(sent), learned.allows(injected)], injected).toEqual([true, false]);
  });
  fc.assert(property, { seed: 24, numRuns: Number(process.env.RUNS ?? 500) });
});
