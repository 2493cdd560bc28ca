/* eslint-disable no-control-regex -- files hold control characters */
import { occurrences } from './words';

const BYTE_ORDER_MARKS: [encoding: string, mark: number[]][] = [
  ['utf-8', [0xef, 0xbb, 0xbf]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
];
// Node 20's own decoder reads Windows-1252 as Latin-1, which differs in just this range.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

export interface DecodedText {
  text: string;
  /** The file has no byte order mark and is not UTF-8, so Windows-1252 was assumed. */
  guessed: boolean;
  /** A problem means that the file is not text, or that no one encoding fits all of it. */
  problem?: string;
}

function utf16Without(bytes: Uint8Array): string | undefined {
  const start = bytes.subarray(0, 400);
  const zerosAt = (parity: number): number => start.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  if (Math.max(zerosAt(0), zerosAt(1)) * 5 <= start.length) return undefined;
  return zerosAt(1) > zerosAt(0) ? 'utf-16le' : 'utf-16be';
}

const SIGNATURES: [start: string, problem: string][] = [
  [
    '\xd0\xcf\x11\xe0',
    'This is an old .xls workbook, or one with a password. Save it as .xlsx without one, or as CSV.',
  ],
  ['PK\x03\x04', 'This is a workbook or an archive, not text.'],
  ['\x1f\x8b', 'This file is compressed. Unpack it first.'],
  ['%PDF', 'This is a PDF, not text.'],
];

const startsWith = (bytes: Uint8Array, start: string): boolean =>
  [...start].every((character, index) => bytes[index] === character.charCodeAt(0));

export function isZip(bytes: Uint8Array): boolean {
  return startsWith(bytes, 'PK\x03\x04');
}

/** Returns the first line that does not fit, unless nothing shows the file to be Unicode. */
function lineInOtherEncoding(bytes: Uint8Array, marked: string | undefined): number | undefined {
  const lenient = new TextDecoder(marked).decode(bytes);
  if (!marked && !/[^\0-\x7f\ufffd]/.test(lenient)) return undefined;
  const before = lenient.slice(0, lenient.indexOf('\ufffd'));
  return (occurrences(before, '\n') || occurrences(before, '\r')) + 1;
}

function fromWindows1252(bytes: Uint8Array): string {
  const units = new Uint16Array(bytes).map((byte) =>
    byte >= 0x80 && byte <= 0x9f ? WINDOWS_1252.charCodeAt(byte - 0x80) : byte,
  );
  return new TextDecoder('utf-16le').decode(units);
}

/** Every file from a user becomes text here, so that all are decoded alike. */
export function decodeText(bytes: Uint8Array): DecodedText {
  const problem = SIGNATURES.find(([start]) => startsWith(bytes, start))?.[1];
  if (problem) return { text: '', guessed: false, problem };
  const marked = BYTE_ORDER_MARKS.find(([, mark]) => mark.every((byte, index) => bytes[index] === byte))?.[0];
  // Some editors add a second mark, and DOS tools an end-of-file character.
  const tidy = (text: string): string => text.replace(/^\ufeff+|\x1a\s*$/g, '');
  try {
    return {
      text: tidy(new TextDecoder(marked ?? utf16Without(bytes) ?? 'utf-8', { fatal: true }).decode(bytes)),
      guessed: false,
    };
  } catch {
    const line = lineInOtherEncoding(bytes, marked);
    if (line) {
      return {
        text: '',
        guessed: false,
        problem: `Line ${line} is in another encoding than the rest of the file. Save the file as UTF-8.`,
      };
    }
    return { text: tidy(fromWindows1252(bytes)), guessed: true };
  }
}
