import { expect, test } from 'vitest';
import { analyseRule, tableLabel } from './analysis';
import { dialectOf } from './dialect';
import { readStatements } from './statement';

const DIALECT = dialectOf({ version: 80402, keepsColumnPositions: false, joinsComparedSigns: false });

test.each([
  ['WITH refunds AS (SELECT * FROM refunds) SELECT * FROM refunds', 'read refunds'],
  ['WITH a AS (SELECT * FROM b), b AS (SELECT * FROM a) SELECT * FROM a, b', 'read b'],
  ['WITH RECURSIVE r (n) AS (SELECT a FROM t UNION SELECT n FROM r) SELECT * FROM r', 'read t'],
  ['SELECT * FROM (WITH c AS (SELECT 1), d AS (TABLE u) SELECT * FROM c, d) x JOIN c', 'read u, read c'],
  ['WITH c AS (SELECT * FROM u) SELECT * FROM s.c', 'read u, read s.c'],
  ['WITH c AS (SELECT * FROM u) UPDATE t JOIN c USING (id) SET a = 1', 'read u, update t'],
  ['WITH c AS (SELECT * FROM u) DELETE FROM t WHERE id IN (TABLE c)', 'read u, delete t'],
  ['INSERT INTO c WITH c AS (SELECT * FROM u) SELECT * FROM c', 'insert c, read u'],
  ['SELECT a FROM t GROUP BY a WITH ROLLUP WINDOW w AS (ORDER BY a) UNION SELECT a FROM w', 'read t, read w'],
  ["SELECT * FROM t JOIN attrs a ON a.id = t.id AND value = 'red' JOIN brands", 'read t, read attrs, read brands'],
  ['SELECT * FROM t JOIN u ON duplicate = 1 AND modify = view, w', 'read t, read u, read w'],
  ['SELECT * FROM t value JOIN u duplicate JOIN w', 'read t, read u, read w'],
  ['SELECT * FROM t o FORCE INDEX FOR ORDER BY (k) JOIN u', 'read t, read u'],
  ['SELECT * FROM t USE KEY FOR GROUP BY (k, l) IGNORE INDEX FOR JOIN (m), u', 'read t, read u'],
  ['SELECT seats FROM tables', 'read tables'],
  ['SELECT tables, view FROM value, quick, modify, day', 'read value, read quick, read modify, read day'],
  ['SELECT * FROM { OJ t LEFT JOIN u ON 1 }, LATERAL (SELECT * FROM w) x', 'read t, read u, read w'],
  ['SELECT NTH_VALUE(a, 2) FROM FIRST OVER (), b FROM first', 'read first'],
  ['SELECT * FROM t, u FOR UPDATE OF t, u', 'read t, read u'],
  ['(TABLE t) UNION (SELECT * FROM u)', 'read t, read u'],
  ['INSERT INTO value VALUE (a, b), (c, d)', 'insert value'],
  ['INSERT tables SET a = 1, b = (SELECT a FROM u)', 'insert tables, read u'],
  ['INSERT INTO t SELECT * FROM u JOIN w ON DUPLICATE KEY UPDATE a = 1, b = 2', 'insert t, read u, read w'],
  ['INSERT INTO t TABLE u', 'insert t, read u'],
  ['UPDATE t x JOIN u ON 1 SET x.a = 1, x.b = IF(u.a, u.b, 1) WHERE 1', 'update t, read u'],
  ['UPDATE t JOIN u ON 1 SET t.a = 1, b = 2', 'update t, update u'],
  ['UPDATE s.t, s.u SET s.u.a = 1', 'read s.t, update s.u'],
  ['DELETE t FROM t JOIN u USING (id)', 'delete t, read u'],
  ['DELETE data FROM t data JOIN u ON 1', 'delete t, read u'],
  ['DELETE FROM x, y.* USING t x JOIN u AS y USING (id) JOIN w', 'delete t, delete u, read w'],
  ['DELETE QUICK FROM quick', 'delete quick'],
  ['LOCK TABLES tables READ, u x WRITE', 'read tables, read u'],
  ['CREATE TABLE t LIKE u', 'ddl t, read u'],
  ['CREATE TABLE t (a TIMESTAMP ON UPDATE NOW(), view INT) SELECT * FROM u', 'ddl t, read u'],
  ['ALTER TABLE t MODIFY view INT, ENGINE = InnoDB, COMMENT = "x"', 'ddl t'],
  ['RENAME TABLE t TO u, v TO w', 'ddl t, ddl u, ddl v, ddl w'],
  ["LOAD DATA INFILE 'f' REPLACE INTO TABLE t FIELDS TERMINATED BY ',' (a, b)", 'insert t'],
])('%s', (statement, expected) => {
  const [{ digest }] = readStatements({ text: statement, dialect: DIALECT, prepared: false, multiStatements: false });
  expect(
    analyseRule(digest)
      .uses.map((use) => `${use.operation} ${tableLabel(use)}`)
      .join(', '),
  ).toBe(expected);
});
