import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { Failure } from '@/db/failure';
import { decodeText, type DecodedText } from '@/lib/base/util/decode';
import { fileSizeProblem } from '@/lib/base/util/limits';
import { decodingProblem } from '@/lib/base/util/memory';
import { requireRoom } from './log-entries';
import type { MemoryBudget } from './memory-budget';

export type Bytes = AsyncIterable<Uint8Array>;

/** Returns at least the first `length` bytes, if there are as many, and a stream that still has them all. */
export async function peek(bytes: Bytes, length: number): Promise<{ start: Buffer; whole: Bytes }> {
  const iterator = bytes[Symbol.asyncIterator]();
  const pieces: Uint8Array[] = [];
  let size = 0;
  while (size < length) {
    const next = await iterator.next();
    if (next.done) break;
    pieces.push(next.value);
    size += next.value.length;
  }
  async function* whole(): Bytes {
    yield* pieces.splice(0);
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { start: Buffer.concat(pieces), whole: whole() };
}

export async function* unpacked(bytes: Bytes): Bytes {
  const { start, whole } = await peek(bytes, 2);
  if (start[0] !== 0x1f || start[1] !== 0x8b) return yield* whole;
  try {
    yield* pipeline(Readable.from(whole), createGunzip(), () => {});
  } catch (error) {
    const isDamaged = (error as NodeJS.ErrnoException).code?.startsWith('Z_');
    throw isDamaged ? new Failure('invalid', 'This gzip file is damaged or cut off.') : error;
  }
}

/** An editor may have put UTF-8's byte order mark before a log. */
export const withoutMark = (bytes: string): string => bytes.replace(/^(?:\xef\xbb\xbf)+/, '');

/** Each line has one character for each byte, and no line feed. */
export async function forEachLine(bytes: Bytes, budget: MemoryBudget, take: (line: string) => void): Promise<void> {
  let unfinished = '';
  let number = 0;
  const give = (line: string): void => {
    number++;
    take(number === 1 ? withoutMark(line) : line);
  };
  for await (const piece of bytes) {
    const lines = Buffer.from(piece.buffer, piece.byteOffset, piece.length).toString('latin1').split('\n');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    lines.forEach(give);
    requireRoom(budget, unfinished.length, number + 1, number + 1);
  }
  if (unfinished) give(unfinished);
}

/** A file that is not a log is read whole. */
export async function readText(bytes: Bytes): Promise<DecodedText> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (const piece of bytes) {
    pieces.push(piece);
    size += piece.length;
    if (fileSizeProblem(size))
      throw new Failure('invalid', 'This is not a general or slow log, and any other file has at most 50 MB.');
  }
  const tooLarge = decodingProblem(size);
  if (tooLarge) throw new Failure('invalid', tooLarge);
  const decoded = decodeText(Buffer.concat(pieces));
  if (decoded.problem) throw new Failure('invalid', decoded.problem);
  return decoded;
}
