import { describe, expect, test } from 'vitest';
import { ALWAYS_TRUE, MYSQL_8_4, MYSQL_9_7, read } from '@/e2e/support/statements';
import { limitsOnEnterprise } from '@/lib/firewall/profiles/carry-over';
import { abbreviated } from './abbreviation';
import { Allowlist } from './allowlist';
import { dialectOf } from './dialect';
import { hasDigestForm } from './rule-form';
import { looksNormalised } from './server-digest';
import { readStatements } from './statement';

const DIALECTS = [MYSQL_8_4, MYSQL_9_7].map((server) => dialectOf(server));
const allows = (rule, tolerant, text, dialect) => new Allowlist([rule], tolerant).matches(read(text, dialect)[0]);
const digestOf = (text, dialect) => read(text, dialect)[0].digest;

const sorted = (items) => `SELECT a, b FROM t ORDER BY ${items}`;
const renamed = (frame) => [
  [frame.replace('#', 'log'), frame.replace('#', 'LOG')],
  [frame.replace('#', 'fields'), frame.replace('#', 'columns')],
];

/** Some server gives the two statements of each pair one digest. */
const CONFUSED = [
  ...['1', 'NULL', "'x'", 'TRUE', '-1', '(NULL)', '(1)'].flatMap((item) =>
    ['2', '(2)', '+(2)'].map((position) => [sorted(item), sorted(position)]),
  ),
  [sorted('a > 0, NULL'), sorted('a > 0, 2')],
  [sorted('a > 0, 1 + a'), sorted('a > 0, 2, 1 + a')],
  [sorted('ABS(1), (1) + a'), sorted('ABS(1), (2), (1) + a')],
  ['SELECT a FROM t GROUP BY 1', 'SELECT a FROM t GROUP BY 2'],
  ['SELECT GROUP_CONCAT(a, b ORDER BY 1)', 'SELECT GROUP_CONCAT(a, b ORDER BY 2)'],
  ...['1 = 0', 'FALSE', '0', '(1 > 2)'].flatMap((never) =>
    ALWAYS_TRUE.map((always) => [`DELETE FROM t WHERE ${never}`, `DELETE FROM t WHERE ${always}`]),
  ),
  ...[
    'SELECT a FROM #',
    'SELECT a FROM t FORCE INDEX FOR ORDER BY (k) JOIN u ON value = 1, (v, #)',
    'SELECT a FROM (SELECT 1) x LEFT JOIN # USING (a)',
    'SELECT a FROM #.`t`',
    'SELECT a FROM app . #',
    'SELECT a FROM t #',
    'WITH x AS (SELECT 1), # AS (SELECT 1) SELECT 1',
    'INSERT IGNORE INTO # VALUES (1)',
    'REPLACE # SET a = 1',
    'UPDATE /*+ BKA(t) */ t, # SET a = 1',
    'DELETE QUICK FROM #',
    'DELETE FROM t USING t, #',
    'TABLE #',
    'TRUNCATE #',
    'LOCK TABLES t READ, # WRITE',
    'DROP TABLE IF EXISTS t, #',
    'SHOW COLUMNS FROM #',
    'DESCRIBE #',
    'USE #',
  ].flatMap(renamed),
  ['SELECT fields FROM t', 'SELECT columns FROM t'],
  ['UPDATE t SET some = 1', 'UPDATE t SET any = 1'],
];

describe.each([true, false])('with tolerance %s', (tolerant) => {
  test('a new rule is the same on every version, and does not allow what a server’s digest would confuse with it', () => {
    for (const [recorded, other] of CONFUSED) {
      const rule = digestOf(recorded);
      for (const dialect of DIALECTS) {
        expect(digestOf(recorded, dialect)).toBe(rule);
        const verdicts = [recorded, other].map((text) => allows(rule, tolerant, text, dialect));
        expect(verdicts, `${rule} and ${other}`).toEqual([true, false]);
      }
    }
  });

  test.each([
    ['SELECT `a` , `b` FROM `t` ORDER BY ?', [sorted('2'), sorted('NULL')]],
    ['SELECT `a` , `b` FROM `t` ORDER BY `a` > ?, ...', [sorted('a > 0, 2')]],
    [
      'SELECT `a` FROM LOG WHERE ? = ? ORDER BY 1',
      ['1 = 0', '1 = 1'].map((each) => `SELECT a FROM log WHERE ${each} ORDER BY 1`),
    ],
    ['SELECT `url` FROM `log` WHERE `a` = - ? GROUP BY ?', ['SELECT url FROM log WHERE a = -1 GROUP BY 1']],
    ['SELECT FIELDS FROM SYSTEM_USER WHERE FALSE', ['SELECT fields FROM user WHERE FALSE']],
  ])('the stored rule %s goes on allowing what it did, on every version', (rule, texts) => {
    for (const dialect of DIALECTS) expect(texts.filter((text) => !allows(rule, tolerant, text, dialect))).toEqual([]);
  });
});

// Release 0.2.0 learned each of these rules from its statement.
test.each([
  ['SELECT ? WHERE `a` OR `a` OR `b` OR `a`', 'SELECT 1 WHERE a OR a OR a OR b OR a'],
  ['SELECT ? WHERE `a` = - ? OR `a` = - ? OR `a` = ?', 'SELECT 1 WHERE a = -1 OR a = -1 OR a = -1 OR a = 1'],
  [
    'SELECT ? WHERE `a` AND `b` OR `a` AND `b` OR `b` AND `a`',
    'SELECT 1 WHERE a AND b OR a AND b OR a AND b OR b AND a',
  ],
  [
    `SELECT CASE ${'WHEN `a` THEN ? WHEN `b` THEN ? '.repeat(3)}END FROM LOG WHERE ? = ? OR ? = ?`,
    `SELECT CASE ${'WHEN a THEN 1 WHEN b THEN 1 '.repeat(3)}END FROM log WHERE 1 = 0 OR 1 = 0 OR 1 = 0`,
  ],
  [
    `${'( SELECT ? LIMIT ? ) UNION ALL '.repeat(2)}( SELECT ? LIMIT ?, ... )`,
    `${'(SELECT 1 LIMIT 1) UNION ALL '.repeat(3)}(SELECT 1 LIMIT 1, 1)`,
  ],
])('the tolerant rule %s goes on allowing its statement if it was stored abbreviated', (rule, text) => {
  const stored = abbreviated(rule, rule.length - 1);
  for (const dialect of DIALECTS) expect(allows(stored, true, text, dialect)).toBe(true);
  expect(allows(stored, false, text, DIALECTS[0])).toBe(false);
});

test('an exact rule allows a negative value only where the server’s digest always did', () => {
  const verdicts = (tolerant) => DIALECTS.map((dialect) => allows('DO `a` = ?', tolerant, 'DO a = -1', dialect));
  expect([verdicts(false), verdicts(true)]).toEqual([
    [false, true],
    [true, true],
  ]);
});

test('a ? in a prepared statement is never taken for a false condition or a position', () => {
  const text = 'SELECT a FROM t WHERE ? = 0 OR ? ORDER BY ?';
  expect(readStatements({ text, dialect: DIALECTS[0], prepared: true, multiStatements: false })).toMatchObject([
    { digest: 'SELECT `a` FROM `t` WHERE ? = ? OR ? ORDER BY NULL' },
  ]);
});

test('a new rule is known for one in a file, digests to itself, and is named in an export', () => {
  const rules = [...new Set(CONFUSED.map(([recorded]) => digestOf(recorded))), digestOf('DO a = -1')];
  const again = (text) => readStatements({ text, dialect: DIALECTS[0], prepared: true, multiStatements: false })[0];
  expect(rules.filter((rule) => again(rule.replace('GROUP_CONCAT (', 'GROUP_CONCAT(')).digest !== rule)).toEqual([]);
  expect(rules.filter((rule) => !looksNormalised(rule) || !hasDigestForm(rule))).toEqual([]);
  const ordinary = ['SELECT `user` . `a` , NAME FROM `t` WHERE `a` - ? IS NULL ORDER BY `a 1`'];
  const [{ code, rules: named }] = limitsOnEnterprise([...rules, ...ordinary], 'EXACT', 1024);
  expect([code, named]).toEqual(['rules-spelled-differently', rules.filter((rule) => !rule.includes('` . `'))]);
});
