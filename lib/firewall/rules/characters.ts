import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import type { Dialect } from './dialect';

// Statements are handled as latin1 strings: one character for each byte.

/** The statement cannot be read with certainty. The message is always our own, and never quotes the statement. */
export class UnreadableError extends Error {}

const BACKSLASH = 0x5c;
const NOT_ASCII = /[\x80-\xff]/;
const PLAIN_QUOTED_NAME = /^`\w+`$/;

/** iconv knows these character sets of MySQL under other names. */
const ENCODINGS: Record<string, string> = {
  latin1: 'cp1252',
  latin5: 'iso-8859-9',
  latin7: 'iso-8859-13',
  ujis: 'eucjp',
  eucjpms: 'eucjp',
  hp8: 'hproman8',
  macce: 'maccenteuro',
};
const MULTI_BYTE = /^(utf8|big5|gb|sjis|cp932|ujis|euc)/;

export const isDigit = (code: number): boolean => code >= 0x30 && code <= 0x39;
export const isSpace = (code: number): boolean => code === 0x20 || (code >= 0x09 && code <= 0x0d);

export function isWordByte(code: number): boolean {
  const isLetter = (code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a;
  return isLetter || isDigit(code) || code === 0x5f || code === 0x24 || code >= 0x80;
}

export function endOfRun(text: string, start: number, belongs: (code: number) => boolean): number {
  let at = start;
  while (at < text.length && belongs(text.charCodeAt(at))) at++;
  return at;
}

function characterLength(text: string, at: number, { wideCharacter }: Dialect): number {
  return (wideCharacter && text.charCodeAt(at) >= 0x80 && wideCharacter(text, at)) || 1;
}

export function endOfWord(text: string, start: number, dialect: Dialect): number {
  let at = start;
  while (at < text.length && isWordByte(text.charCodeAt(at))) at += characterLength(text, at, dialect);
  return at;
}

/** Returns the position after the quote that closes the one at `start`. */
export function endOfQuoted(text: string, start: number, escapes: boolean, dialect: Dialect): number {
  const quote = text.charCodeAt(start);
  for (let at = start + 1; at < text.length;) {
    const code = text.charCodeAt(at);
    if (code === quote && text.charCodeAt(at + 1) !== quote) return at + 1;
    at += code === quote || (code === BACKSLASH && escapes) ? 2 : characterLength(text, at, dialect);
  }
  throw new UnreadableError('A quote is not closed');
}

/** Bytes that do not survive a round trip are refused, so that two different names never decode to the same text. */
function decode(bytes: string, charset: string): string {
  if (!NOT_ASCII.test(bytes)) return bytes;
  const buffer = Buffer.from(bytes, 'latin1');
  const encoding = ENCODINGS[charset] ?? charset;
  if (charset.startsWith('utf8') || charset === 'binary') {
    if (isUtf8(buffer)) return buffer.toString();
  } else if (iconv.encodingExists(encoding)) {
    const name = iconv.decode(buffer, encoding);
    if (iconv.encode(name, encoding).equals(buffer)) return name;
  }
  throw new UnreadableError('A name is not valid text in the connection’s character set');
}

/** Prints an unquoted name as a digest does. */
export function printBareName(bytes: string, { charset, wideCharacter }: Dialect): string {
  // Nearly every name is ASCII, and without quotes such a name can hold nothing that is checked for here.
  if (!NOT_ASCII.test(bytes)) return `\`${bytes}\``;
  const name = decode(bytes, charset);
  // After leading digits MySQL steps into the middle of a character, and may end the name elsewhere.
  if (wideCharacter && isDigit(bytes.charCodeAt(0)))
    throw new UnreadableError('An unquoted name starts with a digit and is not ASCII');
  // In a single-byte character set, MySQL may read anything but a letter as a space.
  if (!MULTI_BYTE.test(charset) && !/^[\p{L}\w$]+$/u.test(name))
    throw new UnreadableError('An unquoted name holds a character that is not a letter');
  return withBackticks(name);
}

/** Prints a quoted name as a digest does. */
export function printQuotedName(bytes: string, { charset }: Dialect): string {
  if (PLAIN_QUOTED_NAME.test(bytes)) return bytes;
  const name = decode(bytes.slice(1, -1), charset);
  return withBackticks(bytes[0] === '"' ? name.replaceAll('""', '"') : name);
}

function withBackticks(name: string): string {
  // A digest prints a backtick inside a name bare, so the name could pass for other tokens.
  if (/[`\0]/.test(name)) throw new UnreadableError('A name holds a backtick or a NUL');
  return `\`${name}\``;
}
