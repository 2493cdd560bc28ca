import { beforeAll, expect, test } from 'vitest';
import { liveMysql } from '@/e2e/support/live';
import { decodeText } from '@/lib/base/util/decode';
import { analyseRule, tableLabel } from './analysis';
import { readRuleText, writeRuleFile } from './file';
import { diffRules, formatRule, nearestRule } from './format';
import { hasDigestForm } from './rule-form';
import { ruleToSql } from './rule-sql';
import { looksNormalised } from './server-digest';

const mysql = liveMysql();
beforeAll(() => mysql.sql('USE performance_schema'));
const digest = (statement) => mysql.value('SELECT STATEMENT_DIGEST_TEXT(?)', [statement]);

test.each([
  [
    'select a from s.t x join u on x.a = u.a, v where a <= 1 and b in (select b from w)',
    'read s.t, read u, read v, read w',
    '',
  ],
  ['select trim(leading 0 from a), extract(year from b) from events for update', 'read events', ''],
  ['with c (n) as (select 1 from t) select * from c, (select 1 from u) d', 'read t, read u', ''],
  ['select * from (t left join u using (a)) order by 1, 2 limit 1, 2', 'read t, read u', ''],
  ['insert ignore into t (a, b) select a, b from u on duplicate key update a = 1, b = 2', 'insert t, read u', ''],
  ['replace into t values (1, 2), (3, 4)', 'insert t', ''],
  ['update t set a = (select max(a) from u where b = 1), b = 2', 'update t, read u', 'No WHERE'],
  ['delete from user where 1 = 1 and a = 2', 'delete user', ''],
  ['delete from e where 1', 'delete e', 'Always true'],
  ['select * from u where a is null or 2 in (2, 3)', 'read u', 'Always true'],
  ['delete x from s.s as x join t on x.a = t.a where t.b = 1', 'delete s.s, read t', ''],
  ['delete from t limit 5', 'delete t', 'No WHERE'],
  ['alter table t add a int, add b int', 'ddl t', 'DDL'],
  ['drop table if exists t, u', 'ddl t, ddl u', 'DDL'],
  ['create index i on t (a)', 'ddl t', 'DDL'],
  ['truncate table t', 'ddl t', 'DDL'],
  ["create user a identified by 'x'", '', 'Accounts'],
  ['grant select on s.t to a', '', 'Accounts'],
  ["select a from t where b = '' or 'x' = 'x'", 'read t', 'Always true'],
  ["select a from t where b = '' or 1", 'read t', 'Always true'],
  ['select a from t where b = 1 or (a = a)', 'read t', 'Always true'],
  ['select a from t where b = 1 or c = 2 or 3 = d', 'read t', ''],
  ['select a from t union select user from mysql.user', 'read t, read mysql.user', 'UNION, System schema'],
  ['select SLEEP(1), `sleep`, `union` from t', 'read t', 'Delay'],
  ["select load_file('a') into outfile 'b'", '', 'Files'],
  ["load data infile 'a' into table t", 'insert t', 'Files'],
  ["prepare s from 'select 1'", '', 'PREPARE'],
  ["set @@global.sql_mode = ''", '', 'sql_mode'],
  ["set persist sql_mode = ''", '', 'sql_mode'],
  ["select /*+ set_var(sql_mode = '') */ 1", '', 'sql_mode'],
  ["set session sql_mode = 'x'", '', ''],
  ["set names utf8mb4, @@session.sql_mode = concat(@@sql_mode, ',x'), @@session.wait_timeout = 1", '', ''],
  ['select id from u where 1 = 1 order by a limit 1, 2', 'read u', ''],
  ['select id from u where 1 = 1 or a = 2', 'read u', 'Always true'],
  ['update u set a = 1 where 1 = 1', 'update u', 'Always true'],
  [
    'select table_name from information_schema.tables where table_schema = database()',
    'read information_schema.tables',
    '',
  ],
  ['select table_name from information_schema.tables', 'read information_schema.tables', 'System schema'],
  [
    'select a from t union select table_name from information_schema.tables where table_schema = database()',
    'read t, read information_schema.tables',
    'UNION, System schema',
  ],
  ['select @@sql_mode', '', ''],
  ['show tables from s', '', ''],
])('%s', async (statement, uses, risks) => {
  const rule = await digest(statement);
  const analysis = analyseRule(rule);
  expect([
    analysis.uses.map((use) => `${use.operation} ${tableLabel(use)}`).join(', '),
    analysis.risks.join(', '),
  ]).toEqual([uses, risks]);
  expect([looksNormalised(rule), looksNormalised(statement)]).toEqual([true, false]);
  expect(readRuleText(writeRuleFile([rule, rule]), true)).toEqual({ rules: [rule, rule], statements: [] });
});

test('MySQL can prepare the SQL of its own digests, and each has the form of one', async () => {
  await mysql.sql(`CREATE DATABASE prepared CHARACTER SET utf8mb4; USE prepared;
    CREATE TABLE t (a INT, b TEXT, day DATE, j JSON, FULLTEXT (b));
    CREATE PROCEDURE p(a INT, b INT, c INT) DO 1`);
  const widthOf = (_, kind) => ({ table: 4, procedure: 3 })[kind];
  for (const statement of [
    "insert into t values (1, 'a', null, null), (2, 'b', null, null)",
    "insert into t (a, b, day) select 1, 'a', current_date from t on duplicate key update t.a = if(1, 2, 3)",
    "select count(*), sum(a), day, user(), now(3), current_timestamp, j->'$.a', j->>'$.a', a << 1 from t group by 3, 7, 8, 9",
    'select * from t where (a, b, day) in ((1, 2, 3), (4, 5, 6)) and a in (1) and a = -1 order by 1, 2 limit 1, 2',
    "select cast(a as decimal(5, 2)), convert(b, char(3)), date '2020-01-01', {d '2020-01-01'}, _latin1'a' 'b' from t",
    "select group_concat(b separator ','), substring_index('a', 'b', 1), json_set(j, '$.a', 1, '$.b', a) from t group by 3",
    "select a 'x', b as 'y', lag(a, 1, 0) over (order by a rows 2 preceding), a + interval 1 day from t order by null",
    "select * from t where b like 'a' escape '|' and match (b) against ('a') and b = 'a' collate utf8mb4_bin for update",
    "select json_value(j, '$.a' default '1' on empty) from t, json_table('[]', '$[*]' columns (c int path '$')) x",
    'select /*+ max_execution_time(5) bka(t@q) qb_name(q) */ 1, 2, 3 union select a, b, @v from t',
    'set @a = 1, @b = null, @@session.sql_select_limit = 5',
    "show tables like 'a'",
    'call p(1, 2, 3)',
    "create table u (a varchar(5) default 'a' comment 'b', b enum('a', 'b'), c int null) auto_increment = 4",
  ]) {
    const rule = await digest(statement);
    expect(hasDigestForm(rule), rule).toBe(true);
    expect(await mysql.sql('PREPARE s FROM ?', [ruleToSql(rule, widthOf)]).then(() => 'ok', String), rule).toBe('ok');
  }
});

test('a rule is laid out for reading', async () => {
  expect(formatRule(await digest('select count(*), `Odd` from s.t where a in (1, 2)'))).toBe(
    'SELECT COUNT(*), `Odd` FROM s.t WHERE a IN (...)',
  );
  expect(
    formatRule(await digest(`select ${'a'.repeat(60)} from t left join u on t.a = u.a where b = 1`))
      .split('\n')
      .slice(1),
  ).toEqual(['FROM t', 'LEFT JOIN u ON t.a = u.a', 'WHERE b = ?']);
});

test('the nearest rule is shown as a word diff', async () => {
  const [near, far, attack] = await Promise.all(
    ['select a from t where b = 1', 'update u set c = 1', 'select a from t where b = 1 or 1 = 1'].map(digest),
  );
  expect([nearestRule(attack, [far, near]), nearestRule('COMMIT', [far, near])]).toEqual([near, undefined]);
  expect(diffRules(near, attack)).toEqual([
    { change: 'same', text: 'SELECT a FROM t WHERE b = ?' },
    { change: 'added', text: ' OR ? = ?' },
  ]);
});

test('statements split at semicolons or one a line, but not inside strings or between clauses', () => {
  const statements = [
    "SELECT 'a;b'",
    'UPDATE t\nSET a = 1',
    'INSERT INTO t (a)\nSELECT 1\nUNION\nSELECT 2',
    'SET NAMES utf8',
    'SELECT (\nSELECT 1)',
  ];
  for (const separator of [';\n', '\n', '; ', ';\n-- a; comment\n\n'])
    expect(readRuleText(statements.join(separator)).statements).toEqual(statements);
});

test('a file gives the same rules in any common encoding and line end', () => {
  const rules = ['SELECT `prix€` FROM `café`', 'COMMIT'];
  const text = rules.join('\r\n');
  const files = [
    Buffer.from(text),
    Buffer.from(`\ufeff${text}`),
    Buffer.from(text.replace('\n', '')),
    Buffer.from(text, 'utf16le'),
    Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
    Buffer.from(text.replace('€', '\x80'), 'latin1'),
  ];
  for (const file of files) expect(readRuleText(decodeText(file).text, true).rules).toEqual(rules);
});

test('only a .fwr file holds finished rules, and only those that are spelled as digests', () => {
  const statements = ['SHOW DATABASES', 'SELECT * FROM T WHERE A = ?', 'SELECT `t`.* FROM `t` WHERE `t`.`id` = ?'];
  const rule = 'SELECT * FROM `t` WHERE `a` IN (...)';
  expect(readRuleText([...statements, rule].join(';'))).toEqual({ statements: [...statements, rule], rules: [] });
  expect(readRuleText([...statements, rule].join('\n'), true)).toEqual({ statements, rules: [rule] });
});

test.each([
  ["DO 'a\nDELIMITER $$\n'", 'DO 2'],
  ['SELECT /* a */ /*+ BKA(t) */ 1', "DO 'a\\G\n'"],
  ["SET sql_mode = 'NO_BACKSLASH_ESCAPES'", "DO 'a\\'", 'DO 2'],
])('a script is split as the stock client splits it: %j', (...statements) => {
  expect(readRuleText(statements.join(';\n')).statements).toEqual(statements);
});

test('DELIMITER lines and no-break spaces are understood, and a file in two encodings is refused', () => {
  expect(readRuleText('DO\u00a01;\nDELIMITER $$\nBEGIN DO 2; END$$\nDELIMITER ;\nDO 3;').statements).toEqual([
    'DO 1',
    'BEGIN DO 2; END',
    'DO 3',
  ]);
  expect(decodeText(Buffer.concat([Buffer.from('é\n'), Buffer.from([0xe9, 0x20])])).problem).toMatch(/^Line 2/);
});
