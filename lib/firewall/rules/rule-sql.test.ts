import fc from 'fast-check';
import { expect, test } from 'vitest';
import { anyStatement } from '@/e2e/support/arbitrary-statements';
import { MYSQL_9_7, read, TOLERANCES } from '@/e2e/support/statements';
import { abbreviated } from './abbreviation';
import { dialectOf } from './dialect';
import { ruleToSql } from './rule-sql';
import { readStatements } from './statement';

const digestOf = (text) =>
  readStatements({
    text: Buffer.from(text).toString('latin1'),
    dialect: dialectOf(MYSQL_9_7),
    prepared: true,
    multiStatements: false,
  })[0].digest;
const squeezed = (text) => text.replace(/[\s`]/g, '');
const widthOf = ({ schema, name }, kind) => ({ 'table s.t': 4, 'procedure .p': 3 })[`${kind} ${schema ?? ''}.${name}`];

test.each([
  'INSERT INTO t (a, b, c) VALUES (?, ?, ?), (?, ?, ?)',
  'INSERT INTO t (a, b, c, d) VALUES (?, ?, ?, NOW()), (DEFAULT, ?, ?, ?) ON DUPLICATE KEY UPDATE a = IF(?, ?, ?)',
  'INSERT IGNORE s.t VALUES (?, ?, ?, ?)',
  'INSERT INTO t (a, b, c, d) SELECT ?, ?, ?, a FROM u',
  'SELECT a FROM t WHERE (a, b, c) NOT IN ((?, ?, ?), (?, ?, ?)) AND (a, b, c) > (?, ?, ?) AND a IN (?, ?)',
  'SELECT a FROM t WHERE (?, ?, ?) IN (SELECT a, b, c FROM u)',
  'SELECT ?, ?, ? UNION SELECT a, b, c FROM t',
  '(SELECT a, b, c FROM t) UNION ALL (SELECT ?, ?, ?)',
  'WITH c (a, b, d) AS (SELECT ?, ?, ?) SELECT * FROM c LIMIT ?, ?',
  'CALL p(?, ?, ?)',
  "SELECT COUNT(*), a->>'$', CAST(a AS DECIMAL(1, 1)), DATE '2000-01-01', _latin1 '1' COLLATE latin1_bin, @v FROM t",
  "SELECT GROUP_CONCAT(a SEPARATOR '1'), CURRENT_TIMESTAMP, NOW(1), JSON_OBJECT(?, ?, ?, a) FROM t",
  'SELECT /*+ MAX_EXECUTION_TIME(1) */ a FROM t',
  "SHOW TABLES LIKE '1'",
  "SET NAMES 'utf8mb4' COLLATE 'utf8mb4_bin'",
  "CREATE user '1'@v IDENTIFIED BY '1'",
])('the rule of %s turns back into it', (statement) => {
  expect(squeezed(ruleToSql(digestOf(statement), widthOf))).toBe(squeezed(statement));
});

test('an abbreviated rule has no SQL', () => {
  expect(ruleToSql(abbreviated(digestOf(`SELECT ${'a, '.repeat(100)} b`), 200))).toBeUndefined();
});

test('a rule turned into SQL and digested again is the same rule', () => {
  const examples = TOLERANCES.flatMap(({ passes, blocked }) => [...passes, ...blocked]).map((text) => [text]);
  fc.assert(
    fc.property(anyStatement, (text) => {
      for (const { digest } of read(text).filter(({ isUnreadable }) => !isUnreadable))
        expect(digestOf(ruleToSql(digest))).toBe(digest);
    }),
    { seed: 24, numRuns: Number(process.env.RUNS ?? 1000), examples },
  );
});
