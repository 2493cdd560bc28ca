import fc from 'fast-check';
import { expect, test } from 'vitest';
import { tokenize } from '@/lib/base/mysql/sql/tokens';
import { anyStatement } from '@/e2e/support/arbitrary-statements';
import { MYSQL_9_7, read } from '@/e2e/support/statements';
import { Allowlist } from './allowlist';
import { dialectOf, serverSyntaxOf } from './dialect';
import { outlineOf } from './outline';
import { isRollback } from './rollback';

const digests = (text, dialect) => read(text, dialect).map(({ digest }) => digest);

test('any bytes give statements or a reason, and an outline holds none of their values', () => {
  const noise = fc.string({
    unit: fc.constantFrom(...'\'"`\\;/*!+-#$?@.,()<=e01xb \n\0\x81\xbf', 'ORDER BY ', 'SELECT ', 'NULL'),
    maxLength: 30,
  });
  const dialects = ['utf8mb4', 'gbk', 'gb18030', 'latin1', 'dec8'].flatMap((charset) =>
    ['', 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES'].map((mode) => dialectOf(MYSQL_9_7, mode, charset)),
  );
  const property = fc.property(fc.oneof(noise, anyStatement), fc.constantFrom(...dialects), (text, dialect) => {
    for (const { digest, source } of read(text, dialect)) {
      expect(digest).not.toContain('\0');
      if (source) expect(outlineOf(source.text, dialect, false)).not.toMatch(/[2-9"\\\x80-\xff]/);
    }
  });
  fc.assert(property, { seed: 9, numRuns: 6000 });
});

// With a pattern that backtracks, or a scan that starts over, these would outlast the test's time limit.
test.each([
  ...[
    "'",
    '`',
    '/*',
    '/*!',
    '1',
    '1.',
    ';',
    '\n',
    '-- ',
    '$',
    '$a',
    '\\',
    '-',
    '(',
    '@',
    'a.',
    'BY 1,',
    "x'",
    'select /*+ a',
  ],
  ...['select/*+a*/', 'a IN (', ' WHERE a', 'CASE WHEN 1 THEN ', 'a = 1 OR a IN (1) OR ', 'END;', 'CREATE DEFINER='],
])('a megabyte of %j is judged', (piece) => {
  const allowlist = new Allowlist(['SELECT `z` WHERE `a` = ? OR `a` = ?'], true);
  const statements = read(`SELECT z WHERE ${piece.repeat(1e6 / piece.length)}`, dialectOf(MYSQL_9_7, '', 'gbk'));
  expect(statements.every((statement) => allowlist.matches(statement))).toBe(false);
});

test('versioned comments follow the server that runs them, but the spelling does not', () => {
  const older = dialectOf(serverSyntaxOf('8.0.30-log SELECT ? = - ? ORDER BY ?'));
  const text = 'SELECT a = -1 /*!80400 , b */ ORDER BY 1';
  expect([digests(text), digests(text, older)]).toEqual([
    ['SELECT `a` = - ? , `b` ORDER BY 1'],
    ['SELECT `a` = - ? ORDER BY 1'],
  ]);
  expect(serverSyntaxOf('26.10.1 SELECT ? = ? ORDER BY 1')).toEqual({ ...MYSQL_9_7, version: 261_001 });
});

test('a name whose end MySQL finds in the middle of a character is refused', () => {
  expect(read('SELECT 1\xc3\xa9@x', dialectOf(MYSQL_9_7, '', 'gbk'))).toMatchObject([{ isUnreadable: true }]);
});

test('the body of a stored program is part of its statement', () => {
  expect(digests('DO 1; CREATE PROCEDURE p () BEGIN DO 1; IF a THEN DO 2; END IF; END; DO 3')).toEqual([
    'DO ?',
    'CREATE PROCEDURE `p` ( ) BEGIN DO ? ; IF `a` THEN DO ? ; END IF ; END',
    'DO ?',
  ]);
});

test.each([
  ['rollback', true],
  ['/* app */ ROLLBACK WORK AND NO CHAIN NO RELEASE;', true],
  ['SAVEPOINT `s1398_x1`', true],
  ['savepoint status', true],
  ['RELEASE SAVEPOINT trx3', true],
  ['ROLLBACK TO SAVEPOINT `0d-sp-1`', true],
  ['rollback work to sp1', true],
  ['COMMIT', false],
  ["XA ROLLBACK 'x'", false],
  ['ROLLBACK /*! , SLEEP(1) */', false],
])('%s undoes work: %s', (text, expected) => {
  expect(isRollback(digests(text)[0])).toBe(expected);
});

test('a string with millions of escapes is one token', () => {
  expect(tokenize(`'${"\\'".repeat(9e6)}';`).map(({ kind }) => kind)).toEqual(['string', 'symbol']);
});
