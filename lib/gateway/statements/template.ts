import { isDigit, isWordByte } from '@/lib/firewall/rules/characters';

const LONGEST_TEMPLATE_SOURCE = 16 * 1024;

const HOLE = 0x00;
const QUOTE = 0x27;
const DOT = 0x2e;
const ZERO = 0x30;
const BACKSLASH = 0x5c;
const STRING = 's'.charCodeAt(0);
const INTEGER = 'i'.charCodeAt(0);
const DECIMAL = 'd'.charCodeAt(0);

/** HOLES finds the holes in a template's text, and STAND_INS has a value that could fill each. */
export const HOLES = /(\0[sid])/;
export const INTEGER_HOLE = '\0i';
export const STAND_INS: Record<string, string | undefined> = { '\0s': "'1'", '\0i': '1', '\0d': '1.1' };

const bytesOf = (belongs: (byte: number) => boolean): Uint8Array =>
  Uint8Array.from({ length: 256 }, (_, byte) => Number(belongs(byte)));
const DIGITS = bytesOf(isDigit);
const NAME_BYTES = bytesOf((byte) => isWordByte(byte) || byte === DOT);
const NOTABLE_BYTES = bytesOf((byte) => isDigit(byte) || [QUOTE, BACKSLASH, HOLE].includes(byte));

/** Past the end of the text, this gives a space. */
const byteAt = (text: Uint8Array, at: number): number => (at < text.length ? (text[at] ?? 0x20) : 0x20);

function endOfDigits(text: Uint8Array, start: number): number {
  let at = start;
  while (DIGITS[byteAt(text, at)]) at++;
  return at;
}

/** Returns where the string that opens here ends, or -1 if it has an escape or is never closed. */
function endOfString(text: Uint8Array, start: number): number {
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === QUOTE) return at + 1;
    if (text[at] === BACKSLASH || text[at] === HOLE) return -1;
  }
  return -1;
}

/** Returns where the number that starts here ends, or -1 if these digits are part of something else. */
function endOfNumber(text: Uint8Array, start: number): number {
  const whole = endOfDigits(text, start);
  const end = byteAt(text, whole) === DOT && DIGITS[byteAt(text, whole + 1)] ? endOfDigits(text, whole + 1) : whole;
  return NAME_BYTES[byteAt(text, end)] ? -1 : end;
}

/**
 * A template is a statement's text with a hole for each number, and each string without escapes. Nearly every query
 * passes through here, so it works on the packet's own bytes and allocates nothing: a regular expression on a copy of
 * the text took a twentieth of the gateway's throughput.
 */
export class Template {
  /** A hole takes two bytes, and a number may have had only one. */
  private readonly bytes = new Uint8Array(2 * LONGEST_TEMPLATE_SOURCE + 4);
  /** This view of the same bytes lets us hash and compare four at a time. Zeros fill up the last word. */
  private readonly words = new Int32Array(this.bytes.buffer);
  private length = 0;
  /** This has where each integer starts in the text, in order. */
  private readonly integerStarts = new Int32Array(LONGEST_TEMPLATE_SOURCE);

  /** Becomes the template of the text from `start` on, or returns false if that text has none. */
  take(text: Uint8Array, start: number): boolean {
    const { bytes } = this;
    const notable = NOTABLE_BYTES;
    const end = text.length;
    if (end - start > LONGEST_TEMPLATE_SOURCE) return false;
    let length = 0;
    let integers = 0;
    for (let at = start; at < end;) {
      const byte = text[at] ?? HOLE;
      if (notable[byte] === 0) {
        bytes[length++] = byte;
        at++;
      } else if (byte === QUOTE) {
        at = endOfString(text, at);
        if (at < 0) return false;
        bytes[length++] = HOLE;
        bytes[length++] = STRING;
      } else if (DIGITS[byte]) {
        const numberEnd = at > start && NAME_BYTES[byteAt(text, at - 1)] ? -1 : endOfNumber(text, at);
        if (numberEnd < 0) {
          bytes[length++] = byte;
          at++;
        } else {
          const isInteger = numberEnd === endOfDigits(text, at);
          if (isInteger) this.integerStarts[integers++] = at;
          bytes[length++] = HOLE;
          bytes[length++] = isInteger ? INTEGER : DECIMAL;
          at = numberEnd;
        }
      } else {
        return false;
      }
    }
    this.length = length;
    while (length % 4 !== 0) bytes[length++] = 0;
    return true;
  }

  /** Returns the integer that has this place among those of the text last taken. It may be rounded if it is huge. */
  integer(text: Uint8Array, place: number): number {
    let value = 0;
    for (let at = this.integerStarts[place] ?? 0; DIGITS[byteAt(text, at)]; at++)
      value = 10 * value + byteAt(text, at) - ZERO;
    return value;
  }

  private get wordCount(): number {
    return (this.length + 3) >> 2;
  }

  /** The hash has 30 bits, which V8 can hold without allocating. */
  hash(seed: number): number {
    const { words, wordCount } = this;
    let hash = seed;
    for (let at = 0; at < wordCount; at++) hash = Math.imul(hash ^ (hash >>> 15) ^ (words[at] ?? 0), 0x9e3779b1);
    return hash >>> 2;
  }

  copy(): Int32Array {
    return this.words.slice(0, this.wordCount);
  }

  equals(copy: Int32Array): boolean {
    const { words, wordCount } = this;
    if (copy.length !== wordCount) return false;
    for (let at = 0; at < wordCount; at++) if (words[at] !== copy[at]) return false;
    return true;
  }

  /** The text has one character for each byte. */
  get text(): string {
    return Buffer.from(this.bytes.buffer, 0, this.length).toString('latin1');
  }
}
