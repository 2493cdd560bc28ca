import { significantTokens, tokenize, type Token } from '@/lib/base/mysql/sql/tokens';
import { storedFingerprint } from './length';

// This file models the digests that MySQL makes itself, which Enterprise Firewall goes by.

/** A digest with a flaw cannot be a rule. */
export type DigestFlaw = 'truncated' | 'ambiguous';

// Each of these is one token in the server's buffer.
const COLLAPSED =
  /\(\.\.\.\) \/\* , \.\.\. \*\/|\(\?\) \/\* , \.\.\. \*\/|IN \(\.\.\.\)|\(\.\.\.\)|\(\?\)|\?, \.\.\.|\(_charset\)/y;
const TOKEN = /`[^`]*`|\d+(?!\w)|@|[^ @`]+|`/y;

/** The server will not digest a ?, so this number stands in for it. Digests show both as ?, except after ORDER BY. */
export const PLACEHOLDER_VALUE = '987654321';

export function withoutPlaceholderValues(digest: string): string {
  return digest.trim().replace(/`[^`]*`|\b\d+\b/g, (token) => (token === PLACEHOLDER_VALUE ? '?' : token));
}

/** Returns the most bytes that a name can take in any client character set. */
function nameBytes(name: string): number {
  return name.length + 3 * (name.match(/[^ -~]/g)?.length ?? 0);
}

/** Returns how much of the digest buffer the text took, or Infinity if it hides a name too long to print. */
function digestBytes(digest: string): number {
  let bytes = 0;
  for (let at = 0; at < digest.length;) {
    if (digest[at] === ' ') {
      at++;
      continue;
    }
    COLLAPSED.lastIndex = TOKEN.lastIndex = at;
    const collapsed = COLLAPSED.exec(digest)?.[0];
    const token = collapsed ?? TOKEN.exec(digest)?.[0] ?? digest.charAt(at);
    if (!collapsed && token.startsWith('...')) return Infinity;
    if (token[0] === '`') bytes += 2 + nameBytes(token);
    else bytes += /^\d/.test(token) ? 4 + token.length : 2;
    at += token.length;
  }
  return bytes;
}

/**
 * MySQL stops adding to a digest at the first token that does not fit, and leaves no mark. A token takes 2 bytes,
 * and a name 4 plus its length. So a digest is whole if even the statement's longest name would still have fitted.
 */
export function mayBeTruncated(digest: string, longestName: number, maxDigestLength: number): boolean {
  return digestBytes(digest) + 4 + longestName > maxDigestLength;
}

/** MySQL cuts a digest that overflows its buffer, or that has a name of over 48 bytes from a UTF-8 client. */
export function exceedsServerDigest(digest: string, maxDigestLength: number): boolean {
  const hasLongName = (digest.match(/`[^`]*`/g) ?? []).some((name) => new TextEncoder().encode(name).length > 50);
  return hasLongName || digestBytes(digest) > maxDigestLength;
}

export function digestFlaw(statement: string, digest: string, maxDigestLength: number): DigestFlaw | undefined {
  // Versioned comments and hints hold tokens too.
  const names = tokenize(statement.replaceAll(/\/\*[!+]/g, ' ')).filter(
    ({ kind }) => kind === 'name' || kind === 'word',
  );
  // The digest prints a backtick inside a name bare, so one such name can read as several.
  if (names.some(({ text }) => text.slice(1, -1).includes('`'))) return 'ambiguous';
  const longest = names.reduce((most, { text }) => Math.max(most, nameBytes(text)), 0);
  return mayBeTruncated(digest, longest, maxDigestLength) ? 'truncated' : undefined;
}

export function explainFlaw(flaw: DigestFlaw, maxDigestLength: number): string {
  return flaw === 'truncated'
    ? `It is too long: MySQL cuts digests at max_digest_length (${maxDigestLength} bytes), and a cut one would match other statements too. Raise that variable and restart MySQL.`
    : 'It has a backtick inside a name, which makes its digest look like another statement’s.';
}

/** Returns whether text is already in the server's digest form, which the server cannot normalise a second time. */
export function looksNormalised(text: string): boolean {
  if (storedFingerprint(text)) return true;
  const outline = text.replace(/`[^`]*`/g, 'N').replace(/\(\?\)|\(\.\.\.\)|\?, \.\.\.|\(_charset\)/g, '?');
  const isSpacedSo = !/[a-z\p{Cc}]|\s\s|[^ ][(),=]|[(,][^ ]/u.test(
    outline.replace(/[<>!:]=|<=>/g, '~').replaceAll('/* , ... */', '?'),
  );
  if (!isSpacedSo || !/^[A-Z(]/.test(text)) return false;

  // The only values that a digest keeps are the column positions of ORDER BY and GROUP BY, and a false condition.
  const tokens = significantTokens(text.replace(/ 1 = 0(?= |$)/g, ' ?'));
  const firstBy = tokens.findIndex((token) => token.text === 'BY');
  const isPosition = (token: Token, index: number): boolean =>
    firstBy >= 0 && index > firstBy && token.text.length <= 4;
  return !tokens.some(
    (token, index) => token.kind === 'string' || (token.kind === 'number' && !isPosition(token, index)),
  );
}
