import { lastOf } from '@/lib/base/util/lists';
import type { Dialect } from './dialect';
import { lex, type LexemeKind, type LexemeSink } from './lexer';
import { REMOVED_KEYWORDS } from './keywords';

/** ALTER INSTANCE needs these names as they are spelled, so they are never replaced. */
const WORDS_BY_NAME = /^`(innodb|redo_log)`$/i;

const STAND_INS: Partial<Record<LexemeKind, string>> = {
  integer: '1',
  placeholder: '1',
  number: '1.0',
  bytes: '0x00',
  string: "'1'",
  'at-name': 'x',
  'dollar-string': '$$ $$',
  hint: '',
};

class TooLong extends Error {}

/**
 * An outline lets MySQL check a statement's syntax without seeing its values or comments. Without `keepNames` the names
 * go too, since in a broken statement part of a value may read as one. There is no outline if it would be longer than
 * `most` characters.
 */
export function outlineOf(bytes: string, dialect: Dialect, keepNames: boolean, most = Infinity): string | undefined {
  const pieces: string[] = [];
  let previous = { printed: '', end: 0 };
  let length = 0;
  const sink: LexemeSink = {
    add(kind, printed, start, end) {
      const spelled = bytes.slice(start, end);
      const name = keepNames || WORDS_BY_NAME.test(printed) ? printed : '`x`';
      const isName = kind === 'name' && !REMOVED_KEYWORDS.has(spelled.toUpperCase());
      // Some functions are keywords only if their parenthesis touches them.
      const touches = previous.printed === '@' || (printed === '(' && (previous.end === start || dialect.ignoreSpace));
      pieces.push(touches ? '' : ' ', isName ? name : (STAND_INS[kind] ?? spelled));
      previous = { printed, end };
      length += lastOf(pieces).length + 1;
      if (length > most) throw new TooLong();
    },
  };
  try {
    lex(bytes, dialect, true, sink);
  } catch (error) {
    if (error instanceof TooLong) return undefined;
    throw error;
  }
  return pieces.join('').trim();
}
