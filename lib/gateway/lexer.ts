import type { Dialect } from './dialect';

// Statements are handled as latin1 strings: one character for each byte.

const BACKSLASH = 0x5c;

export const isDigit = (code: number): boolean => code >= 0x30 && code <= 0x39;

export function isWordByte(code: number): boolean {
  return (
    ((code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a) || isDigit(code) || code === 0x5f || code === 0x24 || code >= 0x80
  );
}

function characterLength(text: string, at: number, { wideCharacter }: Dialect): number {
  return (wideCharacter && text.charCodeAt(at) >= 0x80 && wideCharacter(text, at)) || 1;
}

/** Just past the quote that closes the one at `start`, or -1. */
export function endOfQuoted(text: string, start: number, escapes: boolean, dialect: Dialect): number {
  const quote = text.charCodeAt(start);
  for (let at = start + 1; at < text.length;) {
    const code = text.charCodeAt(at);
    if (code === quote && text.charCodeAt(at + 1) !== quote) return at + 1;
    at += code === quote || (code === BACKSLASH && escapes) ? 2 : characterLength(text, at, dialect);
  }
  return -1;
}

export function endOfWord(text: string, start: number, dialect: Dialect): number {
  let at = start;
  while (at < text.length && isWordByte(text.charCodeAt(at))) at += characterLength(text, at, dialect);
  return at;
}

/** Whether # or -- starts a comment here. Two dashes do only before a space or control character. */
export function startsLineComment(text: string, at: number): boolean {
  if (text[at] === '#') return true;
  const following = text.charCodeAt(at + 2);
  return text.startsWith('--', at) && (!(following > 0x20) || following === 0x7f);
}

export function endOfLine(text: string, start: number): number {
  const newline = text.indexOf('\n', start);
  return newline < 0 ? text.length : newline;
}
