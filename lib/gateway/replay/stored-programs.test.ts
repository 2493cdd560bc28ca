import { expect, test } from 'vitest';
import { hasMarksOfProgram } from './stored-programs';

const isLeftOut = (text) => hasMarksOfProgram(text, 'UPDATE t SET a = 1');

test.each(['SELECT a INTO total FROM t', 'SELECT `into` INTO total FROM t', 'INSERT INTO t VALUES (NEW.a)'])(
  'only a stored program can run %s',
  (text) => expect(isLeftOut(text)).toBe(true),
);

test.each([
  'SELECT a INTO @total FROM t',
  'SELECT `into` FROM t',
  'SELECT t.into FROM t',
  'SELECT @into FROM t',
  'INSERT INTO t VALUES (@new.a)',
  'SELECT * FROM t STRAIGHT_JOIN old.u',
  'DELETE FROM u USING old.u',
  'UPDATE LOW_PRIORITY old.u SET a = 1',
])('a client can send %s', (text) => expect(isLeftOut(text)).toBe(false));
