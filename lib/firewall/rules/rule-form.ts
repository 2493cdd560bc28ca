import { FUNCTION_KEYWORDS, HINT_KEYWORDS, KEYWORDS, REMOVED_KEYWORDS, SYNONYMS, words } from './keywords';
import { storedFingerprint } from './length';

const PRINTED = new Set([
  ...[...KEYWORDS, ...FUNCTION_KEYWORDS].map((word) => SYNONYMS[word] ?? word),
  ...HINT_KEYWORDS,
  ...REMOVED_KEYWORDS,
  ...words(`
    \` ? ( ) , . (?) (...) (_charset) (unknown) /*+ */ ; : { } = != < <= > >= <=> := ! ~ + - * / % & | ^ && || << >> -> ->>
  `),
]);

/** An @ touches the token after it, and in a hint also the name before it. */
const MARKS = /`[^`]*`|(?<=[?.]\) )\/\* , \.\.\. \*\/|\?, \.\.\./g;
const AT_SIGNS = /`?@+(?=\S)/g;
const POSITIONS = /(?<=(?:BY|,|(?:ROLLUP|CUBE) \() (?:\( )?)[1-9]\d*(?= |$)|\b1 = 0\b/g;
/** A digest would have reduced these values, or has no such ending. */
const UNREDUCED =
  /\( \? \)|\? , \?|IN \(\?\)|\(\?\) , \(\?\)|\(\.\.\.\) , \(\.\.\.\)|(?:[=<>(]|THEN|ELSE|SELECT) NULL|;$/;

/**
 * Returns whether text is spelled as a digest is, by any version of MySQL or of the gateway. It is quick and does not
 * parse. Text in this form can still be SQL, so this never says how text is to be read.
 */
export function hasDigestForm(text: string): boolean {
  if (storedFingerprint(text)) return true;
  let outline = text.replace(MARKS, (mark) => (mark[0] === '/' ? '*/' : mark.charAt(0)));
  if (outline.includes('@')) outline = outline.replace(AT_SIGNS, '~ ');
  if (/\d/.test(outline))
    outline = outline.replace(POSITIONS, (digits) => (digits === '1 = 0' || text.includes(' BY ') ? '`' : digits));
  // A lone backtick would pass for a name.
  if (text.split('`').length % 2 === 0 || UNREDUCED.test(outline)) return false;
  return outline.split(' ').every((token) => PRINTED.has(token));
}

const FIRST_WORDS = words(`
  ( ALTER ANALYZE BEGIN BINLOG CACHE CALL CHANGE CHECK CHECKSUM CLONE COMMIT CREATE DEALLOCATE DELETE DESC DO DROP EXECUTE
  EXPLAIN FLUSH GET GRANT HANDLER HELP IMPORT INSERT INSTALL KILL LOAD LOCK OPTIMIZE PREPARE PURGE RELEASE RENAME REPAIR
  REPLACE RESET RESIGNAL RESTART REVOKE ROLLBACK SAVEPOINT SELECT SET SHOW SHUTDOWN SIGNAL START STOP TABLE TRUNCATE
  UNINSTALL UNLOCK UPDATE USE VALUES WITH XA
`);

export function startsAsStatement(digest: string): boolean {
  return FIRST_WORDS.has(digest.split(' ', 1)[0] ?? '');
}
