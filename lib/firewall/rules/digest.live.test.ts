import { beforeAll, expect, test } from 'vitest';
import { liveMysql } from '@/e2e/support/live';
import { read, TOLERANCES } from '@/e2e/support/statements';
import { isAtLeast } from '@/e2e/support/version';
import { digestAsServer } from './digest';
import { dialectOf, serverSyntaxOf, SYNTAX_PROBE } from './dialect';
import {
  FUNCTION_KEYWORDS,
  HINT_KEYWORDS,
  KEYWORDS,
  LATE_FUNCTIONS,
  REMOVED_KEYWORDS,
  RESERVED_WORDS,
} from './keywords';
import { outlineOf } from './outline';
import { Allowlist } from './allowlist';

const mysql = liveMysql(['--max-digest-length=100000', '--performance-schema=OFF']);
let syntax;
beforeAll(async () => {
  await mysql.sql("CREATE DATABASE app; USE app; SET sql_mode = ''");
  syntax = serverSyntaxOf(await mysql.value(`SELECT ${SYNTAX_PROBE}`));
});

const serverDigest = (bytes, charset = 'utf8mb4') =>
  mysql.value(`SELECT STATEMENT_DIGEST_TEXT(_${charset} 0x${Buffer.from(bytes, 'latin1').toString('hex')})`);
const ownDigest = (bytes, mode = '', charset = 'utf8mb4') =>
  digestAsServer(bytes, dialectOf(syntax, mode, charset), syntax);

/** MySQL 8.4.2 lists these as not reserved, but they are. */
const MISLISTED = isAtLeast('8.4') && !isAtLeast('9') ? ['CUBE', 'MANUAL', 'PARALLEL', 'QUALIFY', 'TABLESAMPLE'] : [];

const STATEMENTS = [
  "select a from t order by 1, 2 desc, (3), 4 + 1, -1, 1.0, '1', 007, 0, 99999999999999999999, f(1), 5 limit 1, 2",
  'select group_concat(a order by 1), rank() over (partition by 1 order by 1 rows 1 preceding) from t group by 1, 2',
  ...(isAtLeast('8.4') ? ['select a, b from t group by rollup(1, 2)'] : []),
  'select null, 1, - null, a is null, a is not null, not null, a <=> null, (1, null) = (null, 1), a || -1, not -1',
  "select json_value(a, '$' null on empty default 1 on error), a->'$', a->>'$', a <> b, a && b, ~a, a << -1, {d '1'}",
  'create table t (a int null, b bigint not null, c varchar(9) default null, d double, e float, f dec, g mediumint, h int1)',
  'alter table t add foreign key (a) references u (a) on delete set null, add check (a is not null and not null)',
  "set @a = null, @`b` = 1, @'c' = -1, @@session.sql_mode = 'a', @a.b := -2, @@`autocommit` = on",
  "select _utf8mb4'a', _binary 0x1, n'a', 'a' 'b', _foo, b'1', x'1f', 1e3, 1.e1, .5, 1e, 1a, 0x, $a, date '2020-01-01'",
  'select t.select, t. status, t .status, status.a, `t`.status, t.1a, count(*), user(), database(), localtime, current_date',
  'select a in (1), a not in ((1, 2), (3, 4)), a in ((1)), (1), (2), a = -1, case -1 when -1 then -1 else - -1 end, a - 1',
  "select /*+ bka(t1@qb, t2) no_icp(@qb t i) set_var(a=16M) set_var(b='x') set_var(c=-1.5) qb_name(`x y`) */ 1 /*+ a */",
  `select /*+ ${[...HINT_KEYWORDS].join(' ').toLowerCase()} */ 1`,
  `select /*!80000 1 /* x */ , 2 */ /*!${isAtLeast('8.0.34') ? 999999 : 99999} , a */ /*! , b */ -- c\n, d # e`,
  "create user a@b identified by 'x', 'c'@'%'",
  ...(isAtLeast('8.1') ? ['create function f() returns int language javascript as $x$ return $$ $x$'] : []),
  'select distinct a regexp b, cast(a as char), current_timestamp, current_time from t',
  `select a from t order by null, a, ${'0'.repeat(40)}2 desc, +1, a, -1`,
  'create table t (a varchar(1) binary null, b char binary not null, c int default (binary null))',
  'alter instance rotate innodb master key',
  'describe t',
  'show databases',
  ...TOLERANCES.flatMap(({ passes, blocked }) => [...passes, ...blocked]),
];

test.each(['', 'ANSI_QUOTES,HIGH_NOT_PRECEDENCE,IGNORE_SPACE,NO_BACKSLASH_ESCAPES,PIPES_AS_CONCAT'])(
  'with sql_mode "%s", the server’s digests are known and allow their statements, and outlines parse',
  async (mode) => {
    await mysql.sql(`SET sql_mode = '${mode}'`);
    for (const statement of STATEMENTS) {
      const digest = await serverDigest(statement);
      expect(ownDigest(statement, mode)).toBe(digest);
      expect(new Allowlist([digest], false).matches(read(statement, dialectOf(syntax, mode))[0]), digest).toBe(true);
      const outline = outlineOf(statement, dialectOf(syntax, mode), false);
      expect(await serverDigest(outline).catch(({ message }) => message)).not.toContain('SQL syntax');
    }
    await mysql.sql("SET sql_mode = ''");
  },
);

test('the keywords are the server’s, and each is printed as the server prints it', async () => {
  const keywords = await mysql.sql('SELECT WORD, RESERVED FROM information_schema.KEYWORDS');
  expect(
    keywords
      .map(({ WORD }) => WORD)
      .filter((word) => !KEYWORDS.has(word))
      .sort(),
  ).toEqual(isAtLeast('8.4') ? [] : [...REMOVED_KEYWORDS].sort());
  const reserved = keywords.filter(({ RESERVED }) => RESERVED).map(({ WORD }) => WORD);
  expect([...RESERVED_WORDS].filter((word) => !reserved.includes(word))).toEqual([]);
  for (const { WORD } of keywords.filter(
    ({ WORD, RESERVED }) => !RESERVED && KEYWORDS.has(WORD) && !MISLISTED.includes(WORD),
  ))
    expect(ownDigest(`select 1 as ${WORD}`)).toBe(await serverDigest(`select 1 as ${WORD}`));
  const calls = ['', 'a', 'a, 1', 'a as char', 'a in b', 'day from a', 'a, interval 1 day', "'a' : a"];
  for (const name of FUNCTION_KEYWORDS) {
    for (const text of [`select 1 ${name}`, ...calls.map((call) => `select ${name}(${call})`)]) {
      const expected = await serverDigest(text).catch(() => undefined);
      const isLate = LATE_FUNCTIONS.has(name) && expected?.includes(`\`${name}\` (`);
      if (isLate) expect(new Allowlist([expected], false).matches(read(text, dialectOf(syntax))[0])).toBe(true);
      else if (expected) expect(ownDigest(text)).toBe(expected);
    }
  }
});

test('the server’s digest allows its statement, whichever version has a word as a keyword', async () => {
  for (const statement of [
    'select master_host, url, header from t',
    'SELECT MASTER_USER FROM t',
    'select `MASTER_SSL`',
  ]) {
    const allowlist = new Allowlist([await serverDigest(statement)], false);
    expect(allowlist.matches(read(statement, dialectOf(syntax))[0]), statement).toBe(true);
  }
});

test.runIf(!isAtLeast('8.4'))('the outline of CHANGE MASTER parses', async () => {
  const outline = outlineOf("change master to master_host = 'db', master_port = 1", dialectOf(syntax), false);
  expect(await serverDigest(outline)).toContain('MASTER_HOST = ?');
});

test.each([
  ['utf8mb4', 'größe東'],
  ['latin1', 'größe'],
  ['cp1251', 'имя'],
  ['koi8r', 'имя'],
  ['latin2', 'łódź'],
  ['gbk', '名字'],
  ['big5', '許功'],
  ['sjis', '表示'],
  ['ujis', '表示'],
  ['euckr', '이름'],
])('a name in %s is read as the server reads it', async (charset, name) => {
  const hex = await mysql.value(`SELECT HEX(CONVERT(? USING ${charset}))`, [`SELECT ${name}, \`${name}\``]);
  const bytes = Buffer.from(hex, 'hex').toString('latin1');
  expect([ownDigest(bytes, '', charset), await serverDigest(bytes, charset)]).toEqual(
    Array(2).fill(`SELECT \`${name}\` , \`${name}\``),
  );
});
