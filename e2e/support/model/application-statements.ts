// Statements that really run, over tables whose names and columns are keywords too. A row is never left changed.

export const TABLES = [
  'orders',
  'brands',
  'refunds',
  'items',
  'session',
  'tables',
  'user',
  'value',
  'log',
  'columns',
  'day',
  'events',
];
const COLUMNS = ['a', 'value', 'status', 'duplicate', 'user', 'day'];
const ALIASES = ['x', 'y', 'data', 'view', 'modify', 'z'];

export const schemaOf = (database) =>
  [
    `CREATE DATABASE ${database}`,
    ...[...TABLES, 'unused'].map(
      (table) => `CREATE TABLE ${database}.${table} (id INT, ${COLUMNS.map((column) => `${column} INT`)}, KEY k (a))`,
    ),
    `CREATE VIEW ${database}.all_orders AS SELECT * FROM ${database}.orders`,
    `CREATE FUNCTION ${database}.twice(n INT) RETURNS INT DETERMINISTIC RETURN n * 2`,
    `CREATE PROCEDURE ${database}.note(n INT, m INT, o INT) DO n`,
  ].join('; ');

/** Returns a statement, and after it any that a tolerant profile allows by the same rule. */
export function someStatement(choose, other) {
  const table = () => (choose.maybe(0.15) ? `${other}.` : '') + choose.one(TABLES);
  const column = () => choose.one(COLUMNS);
  const hint = () =>
    choose.one(['', '', ' FORCE INDEX FOR ORDER BY (k)', ' USE KEY FOR JOIN (k)', ' IGNORE INDEX FOR GROUP BY (k)']);
  const condition = (prefix = '') =>
    choose.one([
      () => `${prefix}${column()} = 1`,
      () => `${prefix}${column()} IN (1, 2, 3)`,
      () => `${prefix}a > twice(2)`,
      () => `${prefix}a IN (SELECT ${column()} FROM ${table()})`,
      () => `EXISTS (TABLE ${table()})`,
      () => `${prefix}a < DAY(NOW() - INTERVAL 1 DAY)`,
    ])();
  const joined = () => {
    const aliases = [...new Set([choose.one(ALIASES), ...choose.few(ALIASES, 2)])];
    const parts = aliases.map((alias, at) => {
      const factor = `${table()} ${choose.one(['', 'AS '])}${alias}${hint()}`;
      if (at === 0) return factor;
      const how = choose.one(['JOIN', 'LEFT JOIN', 'STRAIGHT_JOIN']);
      return choose.maybe(0.2) ? `, ${factor}` : ` ${how} ${factor} ON ${condition(`${alias}.`)}`;
    });
    return { first: aliases[0], from: parts.join('') };
  };
  const select = () => {
    const { first, from } = joined();
    return `SELECT ${first}.a FROM ${from} WHERE ${condition(`${first}.`)}`;
  };
  const shadowed = choose.one(TABLES);
  const [target, { first, from }] = [table(), joined()];
  return choose.one([
    () => select(),
    () => `${select()} ${choose.one(['FOR UPDATE', 'FOR SHARE', 'FOR UPDATE SKIP LOCKED', 'ORDER BY 1 LIMIT 2, 3'])}`,
    () => `(${select()}) UNION SELECT a FROM (${select()}) AS d`,
    () => `SELECT ${column()}, COUNT(*) FROM ${table()} GROUP BY 1 WITH ROLLUP`,
    () => `WITH ${shadowed} AS (SELECT a FROM ${shadowed}) SELECT * FROM ${shadowed}`,
    () => `SELECT * FROM (WITH ${shadowed} AS (${select()}) SELECT a FROM ${shadowed}) AS d JOIN ${shadowed}`,
    () =>
      `SELECT 1 FROM (SELECT 1 AS value) AS v JOIN (SELECT 1) AS w ON 1 AND value = 1 JOIN (${select()}) AS d, all_orders AS o`,
    () => [
      `INSERT INTO ${target} (id, a) VALUES (1, 2), (3, 4)`,
      `INSERT INTO ${target} (id, a) VALUES (1, 2), (3, 4), (5, 6)`,
    ],
    () => `INSERT INTO ${target} VALUES (1, 2, 3, 4, 5, 6, 7)`,
    () => `INSERT INTO ${target} SET id = 1, a = ${choose.one(['id', ...COLUMNS])} + 1`,
    () => `INSERT INTO ${target} (id, a) VALUE (1, ${column()})`,
    () => `INSERT INTO ${target} (a) ${select()}`,
    () => `INSERT INTO ${target} (a) VALUES (1) ON DUPLICATE KEY UPDATE a = VALUES(a)`,
    () => `REPLACE ${target} (a) VALUES (1)`,
    () => [`UPDATE ${target} SET id = 1, a = 2 WHERE id IN (1, 2)`, `UPDATE ${target} SET a = 2 WHERE id = 1`],
    () => `UPDATE ${from} SET ${first}.id = 1`,
    () => `DELETE FROM ${target}${choose.one(['', ` WHERE ${column()} = 1`, ` ORDER BY ${column()} LIMIT 1`])}`,
    () => `DELETE ${first} FROM ${from}`,
    () => `DELETE FROM ${first} USING ${from}`,
    () => `SET @n = (SELECT MAX(a) FROM ${table()})`,
    () => `CALL note(1, 2, 3)`,
    () => `${choose.one(['SHOW FULL COLUMNS FROM', 'SHOW INDEX FROM', 'DESCRIBE'])} ${table()}`,
  ])();
}
