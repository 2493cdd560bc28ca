import { expect, test } from 'vitest';
import { dialectOf } from '@/lib/firewall/rules/dialect';
import { dialectAfter } from './session-dialect';

const dialect = (sqlMode) => dialectOf({ version: 90704 }, sqlMode, 'utf8mb4');

test.each([
  ["SET sql_mode = 'ANSI'", '', true],
  ["SET @@SESSION.sql_mode = CONCAT(CONCAT(@@sql_mode, ',ANSI_QUOTES'), ',NO_AUTO_VALUE_ON_ZERO')", '', true],
  ["SET sql_mode = CONCAT(@@sql_mode, ',STRICT_ALL_TABLES')", 'ANSI_QUOTES', true],
  ["SET sql_mode = (SELECT REPLACE(@@sql_mode, 'ONLY_FULL_GROUP_BY', ''))", 'ANSI_QUOTES', true],
  ["SET sql_mode = (SELECT REPLACE(@@sql_mode, 'ANSI_QUOTES', ''))", '', false],
  ["SET sql_mode = CONCAT(REPLACE(@@sql_mode, 'ANSI_QUOTES', ''), ',NO_ZERO_DATE')", 'ANSI_QUOTES', false],
  ["SET sql_mode = sys.list_drop(@@sql_mode, 'ANSI_QUOTES')", '', false],
  ["SET GLOBAL sql_mode = 'ANSI'", '', false],
  ['SET sql_mode = DEFAULT', 'ANSI_QUOTES', false],
])('after %s, from “%s”, ANSI_QUOTES is %s', (statement, before, isOn) => {
  expect(dialectAfter(statement, dialect(before), dialect('')).sqlMode.includes('ANSI_QUOTES')).toBe(isOn);
});
