import type { Dialect } from './dialect';
import { lex, type LexemeKind } from './lexer';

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

/**
 * The statement with a stand-in for each value and no comments, for MySQL to check its syntax. Without `keepNames`
 * the names go too, since in a broken statement part of a value may read as one.
 */
export function outlineOf(bytes: string, dialect: Dialect, keepNames: boolean): string {
  const pieces: string[] = [];
  let previous = { printed: '', end: 0 };
  lex(bytes, dialect, true, {
    add(kind, printed, start, end) {
      const spelled = bytes.slice(start, end);
      const name = keepNames ? printed : '`x`';
      // Some functions are keywords only if their parenthesis touches them.
      const touches = previous.printed === '@' || (printed === '(' && (previous.end === start || dialect.ignoreSpace));
      pieces.push(touches ? '' : ' ', kind === 'name' ? name : (STAND_INS[kind] ?? spelled));
      previous = { printed, end };
    },
  });
  return pieces.join('').trim();
}
