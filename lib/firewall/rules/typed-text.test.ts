import fc from 'fast-check';
import { expect, test } from 'vitest';
import { anyStatement } from '@/e2e/support/arbitrary-statements';
import { MYSQL_9_7, read, recordedFrom, TOLERANCES } from '@/e2e/support/statements';
import { abbreviated } from './abbreviation';
import { Allowlist } from './allowlist';
import { dialectOf } from './dialect';
import { digestAsServer } from './digest';
import { REPEAT_END, REPEAT_START, withRepeatsMarked } from './families';
import { readRuleText } from './file';
import { formatRule } from './format';
import { hasDigestForm } from './rule-form';
import { readStatements, Statement } from './statement';
import { typedSql } from './typed-text';

const DIALECT = dialectOf(MYSQL_9_7);
const onWire = (text) => readStatements({ text, dialect: DIALECT, prepared: true, multiStatements: false })[0].digest;
const typed = (text) => readRuleText(text).statements.map((statement) => onWire(typedSql(statement)));
const asCopied = (rule) => formatRule(withRepeatsMarked(rule)).replaceAll(REPEAT_START, '').replaceAll(REPEAT_END, '');

test.each([
  'SELECT `t`.* FROM `t` WHERE `t`.`id` = ? LIMIT ?',
  'SELECT DISTINCT `a` FROM `t` WHERE `a` <> ? AND `b` IN (?) AND `c` = -?',
  "SELECT `a` FROM `t` WHERE `b` = '...' /* ... */ AND `c` = '@?'",
  'SELECT NOW() AS NOW, sum (a) FROM t',
  'INSERT INTO `t` VALUES (1) /* , ... */',
])('%s is SQL, however much it looks like a rule', (text) => {
  expect(typed(text)).toEqual([onWire(text)]);
  expect(hasDigestForm(text)).toBe(false);
});

const PASTED = [
  'SELECT COUNT(*), MAX(a), NOW(), USER() FROM t',
  "SELECT a, 1, 2, @v, _utf8mb4'a', j->'$', j->>'$', a << 1 FROM t WHERE b LIKE _binary'a' AND a IN (1, 2) ORDER BY 2",
  'INSERT INTO t (a, b) VALUES (1, 2), (3, 4)',
  'INSERT INTO t (a) VALUES (1), (3)',
  'SELECT `order`.*, `order`.`Id`, `order`.`key`, `status`, status, `sum`(a), CURRENT_TIMESTAMP, day FROM `order`, log',
  'SELECT /*+ MAX_EXECUTION_TIME(5) */ a FROM t WHERE 1 = 0',
  'SET @a = 1, @@SESSION.sql_mode = 2',
  'SELECT a FROM t WHERE b = 1 AND a BETWEEN 1 AND 2 AND a BETWEEN 1 AND 2',
  'SELECT a FROM t WHERE a IN (UUID_TO_BIN(1), UUID_TO_BIN(2)) OR (b = 1 AND c = 2) OR (b = 1 AND c = 2)',
  ...TOLERANCES.map(({ recorded }) => recorded),
];

const allows = (rule, other) => new Allowlist([rule], true).matches(new Statement(other));
const ruleOf = (text) => recordedFrom([text]).rules;

test.each(PASTED.flatMap(ruleOf))('%s can be pasted from any page', (rule) => {
  for (const text of [rule, `${rule};`, formatRule(rule), formatRule(rule).replaceAll(' ', '\u00a0')])
    expect(typed(text), text).toEqual([rule]);
  // Conditions that repeat can come back in another order.
  const [pasted] = typed(asCopied(rule));
  expect([allows(pasted, rule), allows(rule, pasted)], pasted).toEqual([true, true]);
});

test.each([
  ['SELECT CASE WHEN a THEN ? WHEN b THEN ? ... ... END', `SELECT CASE ${'WHEN a THEN ? WHEN b THEN ? '.repeat(2)}END`],
  [
    'SELECT a UNION ALL SELECT b UNION ALL ... UNION ALL ...',
    'SELECT a UNION ALL SELECT b UNION ALL SELECT a UNION ALL SELECT b',
  ],
])('in %s, as many branches repeat as there are marks', (shown, statement) => {
  expect(typed(shown)).toEqual([onWire(statement)]);
});

test('marks that would double a text again and again are left for MySQL to refuse', () => {
  const sql = typedSql(`SELECT ? WHERE ${'('.repeat(30)}a${' OR ...)'.repeat(30)}`);
  expect(sql).toContain('OR ...');
});

test('a pasted rule can be filled in with values', () => {
  expect(typed("SELECT a FROM t WHERE b IN (...) AND c = 'x ... ?' -- or ...")).toEqual([
    'SELECT `a` FROM `t` WHERE `b` IN (...) AND `c` = ?',
  ]);
});

test('an abbreviated rule keeps its hash', () => {
  const rule = abbreviated(onWire(`SELECT ${'a, '.repeat(100)} b`), 200);
  for (const text of [rule, formatRule(rule)])
    expect(readRuleText(`${text};`).statements.map((each) => [each, typedSql(each)])).toEqual([[text, undefined]]);
});

test('every digest has the form of one, in each server’s spelling', () => {
  fc.assert(
    fc.property(anyStatement, fc.boolean(), (text, isLate) => {
      const spelling = { keepsColumnPositions: isLate, joinsComparedSigns: isLate, predatesKeywords: !isLate };
      for (const { digest, source } of read(text).filter(({ isUnreadable }) => !isUnreadable))
        expect([digest, digestAsServer(source.text, DIALECT, spelling)].filter((rule) => !hasDigestForm(rule))).toEqual(
          [],
        );
    }),
    { seed: 24, numRuns: Number(process.env.RUNS ?? 1000), examples: PASTED.map((text) => [text, true]) },
  );
});
