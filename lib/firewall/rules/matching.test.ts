import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { read, recordedFrom, TOLERANCES } from '@/e2e/support/statements';
import { limitsOnEnterprise } from '@/lib/firewall/profiles/carry-over';
import { reviewRules } from '@/lib/firewall/profiles/review';
import { abbreviated } from './abbreviation';
import { Allowlist } from './allowlist';
import { covers } from './covers';
import { REPEAT_END, REPEAT_START, withRepeatsMarked } from './families';
import { formatRule } from './format';
import { parsePattern } from './parse-pattern';

describe.each(TOLERANCES)('$kind', ({ recorded, passes, blocked, inExactToo = false }) => {
  test('a tolerant profile allows the family and nothing else', () => {
    const { allows } = recordedFrom([recorded]);
    expect([recorded, ...passes].filter((text) => !allows(text))).toEqual([]);
    expect(blocked.filter(allows)).toEqual([]);
  });

  test('an exact profile allows what was recorded', () => {
    const { allows } = recordedFrom([recorded], false);
    expect([recorded, ...passes, ...blocked].filter(allows)).toEqual([recorded, ...(inExactToo ? passes : [])]);
  });
});

test.each([
  ['WHERE a = 1 AND (b = 1 OR c = 1)', 'WHERE a = 1 AND b = 1 OR c = 1'],
  ['WHERE (a = 1 OR a = 2) AND b = 1', 'WHERE a = 1 OR a = 2 AND b = 1'],
  ['WHERE NOT (a = 1 AND b = 1)', 'WHERE NOT a = 1 AND b = 1'],
  ['WHERE a = 1 AND (b = 1 XOR c = 1)', 'WHERE a = 1 AND b = 1 XOR c = 1'],
  ['WHERE a = 1 AND (b = 1 || c = 1)', 'WHERE a = 1 AND b = 1 || c = 1'],
  ['WHERE (@x := a) AND b', 'WHERE @x := a AND b'],
  ['WHERE a BETWEEN 1 AND 2 AND 3 AND 4', 'WHERE a BETWEEN 1 AND 2'],
  ['WHERE a = 1 AND a IN (1, 2)', 'WHERE a IN (1, 2)'],
  ['WHERE a = b IN (1, 2)', 'WHERE a = b = 1'],
  ['WHERE a IS NULL', 'WHERE a IS TRUE'],
  ['WHERE a IS NOT TRUE', 'WHERE a IS TRUE'],
  ['ORDER BY 1', 'ORDER BY 2'],
])('%s does not allow %s', (rule, statement) => {
  expect(recordedFrom([`SELECT a FROM t ${rule}`]).allows(`SELECT a FROM t ${statement}`)).toBe(false);
});

test.each([
  ['SELECT a FROM t WHERE NOT a IN (1, 2)', 'SELECT a FROM t WHERE NOT a = 1'],
  ['SELECT a UNION ALL SELECT a ORDER BY a', 'SELECT a UNION ALL SELECT a UNION ALL SELECT a ORDER BY a'],
])('%s allows %s', (rule, statement) => {
  expect(recordedFrom([rule]).allows(statement)).toBe(true);
});

test('a huge name deep inside a condition is not copied for each level', () => {
  const text = `SELECT a WHERE ${'a = 1 AND (b = 1 OR '.repeat(25)}\`${'x'.repeat(3e6)}\` IN (1)${')'.repeat(25)}`;
  expect(read(text)[0].parsed).toBeUndefined();
});

test('assignments that read a column keep their order', () => {
  const { allows } = recordedFrom(['UPDATE t SET a = b, b = 1']);
  expect(['UPDATE t SET a = b', 'UPDATE t SET b = 1, a = b', 'UPDATE t SET b = 1, b = 1'].map(allows)).toEqual([
    true,
    false,
    false,
  ]);
});

const repeated = (count, text, separator) => Array(count).fill(text).join(separator);
const insert = (count) => `INSERT INTO t VALUES ${repeated(count, '(DEFAULT, 1)', ', ')}`;

test('an allowlist levels off, keeps short rules, and is reviewed as one rule for each family', () => {
  const { rules } = recordedFrom([1, 700_000, 3, 2, 9].map(insert));
  expect(rules).toEqual([
    'INSERT INTO `t` VALUES ( DEFAULT , ? )',
    'INSERT INTO `t` VALUES ( DEFAULT , ? ) , ( DEFAULT , ? )',
  ]);
  const reviewed = (matching) => reviewRules({ cached: rules, stored: rules }, matching, new Map());
  expect(reviewed('TOLERANT')).toMatchObject([{ rule: rules[1], narrower: [rules[0]] }]);
  expect(reviewed('EXACT')).toHaveLength(2);
});

test.each([
  [insert(3), 'INSERT INTO t VALUES [(DEFAULT, ?), ...]'],
  [
    'SELECT a FROM t WHERE (b = 1 OR b = 2) AND (b = 1 OR b = 2) AND c',
    'SELECT a FROM t WHERE [([b = ? OR ...]) AND ...] AND c',
  ],
  ['SELECT CASE a WHEN 1 THEN 2 WHEN 3 THEN 4 END', 'SELECT CASE a [WHEN ? THEN ? ...] END'],
])('what may repeat in %s is marked', (text, shown) => {
  const marked = formatRule(withRepeatsMarked(read(text)[0].digest));
  expect(marked.replaceAll(REPEAT_START, '[').replaceAll(REPEAT_END, ']')).toBe(shown);
});

test('an abbreviated rule matches its statement whole', () => {
  const select = (ending) => `SELECT ${Array.from({ length: 900 }, (_, index) => `\`a ${index}\``)} FROM ${ending}`;
  const rule = abbreviated(read(select('t'))[0].digest, 500);
  expect(rule.length).toBeLessThanOrEqual(520);
  const allowlist = new Allowlist([rule], true);
  expect(['t', 'u', 't, u'].map((ending) => allowlist.matches(read(select(ending))[0]))).toEqual([true, false, false]);
});

test('a rule from before a word became a keyword still matches', () => {
  const allowlist = new Allowlist(['SELECT `url` , `t` . `url` FROM `t`'], false);
  const texts = ['SELECT url, t.url FROM t', 'SELECT `url`, t.url FROM t', 'SELECT uri, t.url FROM t'];
  expect(texts.map((text) => allowlist.matches(read(text)[0]))).toEqual([true, true, false]);
});

test('an export names the rules that Enterprise Firewall would not match alike', () => {
  const texts = [TOLERANCES[0].recorded, `SELECT ${'n'.repeat(49)}`, insert(2), 'SELECT a FROM t WHERE a = 1'];
  const { rules } = recordedFrom(texts);
  const named = (matching) => limitsOnEnterprise(rules, matching, 1024).map((limit) => limit.rules);
  expect([named('TOLERANT'), named('EXACT')]).toEqual([[rules.slice(0, 2), [rules[2]]], [rules.slice(0, 2)]]);
});

// A statement is a list of pieces. Each {…} is a place where the test can add to it, or take a condition out.
const one = (...values) => fc.constantFrom(...values);
const copies = fc.integer({ min: 1, max: 3 });
const comparison = one(
  '{column} = {value}',
  '{column} IN (1, {value})',
  '{column} LIKE {value}',
  '{column} = TRUE',
  '{column} BETWEEN 1 AND {value}',
);
const condition = fc.letrec((tie) => ({
  any: fc.oneof({ maxDepth: 2 }, comparison, tie('repeated'), tie('pair')),
  repeated: fc
    .tuple(tie('any'), copies, one(' AND ', ' OR '))
    .map(([item, count, separator]) => `(${repeated(count, item, separator)})`),
  pair: fc.tuple(tie('any'), one(' AND ', ' OR '), tie('any')).map((parts) => `(${parts.join('')}{term})`),
})).any;
const where = condition.map((text) => `WHERE {required}${text}{term}`);
const template = fc.oneof(
  fc
    .tuple(where, one('', ' LIMIT 5', ' LIMIT 5 OFFSET 5'))
    .map(([text, limit]) => `SELECT a{item} FROM t{table} ${text}{clause}${limit}`),
  fc
    .tuple(copies, where)
    .map(
      ([count, text]) =>
        `UPDATE t{table} SET a = {value}, b = CASE ${repeated(count, 'WHEN {column} = 1 THEN {value} ', '')}END{assignment} ${text}{clause}`,
    ),
  copies.map((count) => `INSERT INTO t VALUES ${repeated(count, '(DEFAULT, {value}, NOW())', ', ')}{upsert}`),
  where.map((text) => `DELETE FROM t ${text}{clause}`),
);
const PLACES = {
  column: ['a', 'other', 'LOWER(a)', 'NOT a', 'a + 1'],
  value: ['1', 'other', 'SLEEP(1)', '(SELECT 1 FROM u)', '1 | 1', '@x'],
  term: ['', ' OR TRUE', ' OR other = 1', ' AND other = 1', ' OR a > 1', ' XOR 1', ' IS NULL'],
  required: ['owner = 1 AND ', '', 'owner = 1 OR ', 'TRUE AND '],
  item: ['', ', other', ', USER()'],
  table: ['', ', u', ' JOIN u ON TRUE'],
  clause: ['', ' ORDER BY a', ' HAVING TRUE'],
  assignment: ['', ', other = 1'],
  upsert: ['', ' ON DUPLICATE KEY UPDATE a = 1', ', (other)'],
};

function filled(text, changedPlace = -1, variant = 0) {
  let place = 0;
  return text.replace(/\{(\w+)\}/g, (_, name) => {
    const [usual, ...others] = PLACES[name];
    return place++ === changedPlace ? others[variant % others.length] : usual;
  });
}

test('no statement that adds a table, column, function, operator or clause, or drops a condition, matches', () => {
  const property = fc.property(template, fc.nat(), fc.nat(), (text, place, variant) => {
    const { allows } = recordedFrom([filled(text)]);
    const changed = filled(text, place % text.match(/\{/g).length, variant);
    expect([allows(filled(text)), allows(changed)], changed).toEqual([true, false]);
  });
  fc.assert(property, { seed: 10, numRuns: 4000 });
});

test('the rule that is learned has the same family as its statement', () => {
  const property = fc.property(template, (text) => {
    const [statement] = read(filled(text));
    expect(parsePattern(statement.shortestOfFamily).pattern.identity).toBe(statement.parsed.pattern.identity);
  });
  fc.assert(property, { seed: 11, numRuns: 1500 });
});

test('whatever tokens two digests have, one covers the other only if it has every name that the other has', () => {
  const token = one(
    ...'( ( ) ) , ? TRUE AND AND OR NOT IN (...) = `a` `a` `b` CASE WHEN THEN END LIMIT OFFSET WHERE SET VALUES'.split(
      ' ',
    ),
    'UNION ALL',
  );
  const tokens = fc.array(token, { maxLength: 14 });
  let covered = 0;
  const property = fc.property(
    one('SELECT WHERE', 'UPDATE SET', 'INSERT VALUES'),
    tokens,
    fc.nat(14),
    fc.nat(3),
    tokens,
    (start, body, at, cut, more) => {
      const changed = body.toSpliced(at, cut, ...more.slice(0, 3));
      const [rule, statement] = [body, changed].map((each) => parsePattern([start, ...each].join(' ')));
      withRepeatsMarked([start, ...body].join(' '));
      if (!rule || !statement || !covers(rule.pattern, statement.pattern)) return;
      covered++;
      expect(changed.filter((each) => each.startsWith('`') && !body.includes(each))).toEqual([]);
    },
  );
  fc.assert(property, { seed: 12, numRuns: 20_000 });
  expect(covered).toBeGreaterThan(200);
});
