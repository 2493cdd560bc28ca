import { getHeapStatistics } from 'node:v8';

const MB = 1024 * 1024;
/** The program itself takes about this much, and the garbage collector needs a part of the heap to be free. */
const PROGRAM_BYTES = 50 * MB;
const USABLE_SHARE = 0.8;

/** V8's own figure includes the young generation, where nothing can stay, so the setting counts where there is one. */
function readHeapBytes(): number {
  const options = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ');
  const setting = [...options.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1];
  return Math.min(Number(setting) * MB || Infinity, getHeapStatistics().heap_size_limit);
}

export const HEAP_BYTES = readHeapBytes();
const ROOM = Math.max(HEAP_BYTES * USABLE_SHARE - PROGRAM_BYTES, HEAP_BYTES / 8);

/** Running out of memory ends the process, so whatever reads a user's file first asks here with an estimate. */
export function memoryProblem(neededBytes: number): string | undefined {
  if (neededBytes <= ROOM) return undefined;
  const enough = 2 ** Math.ceil(Math.log2((neededBytes + PROGRAM_BYTES) / USABLE_SHARE / MB));
  return `This is too large for the ${Math.round(HEAP_BYTES / MB)} MB of memory that Portcullis has here. Split the file, or set NODE_OPTIONS=--max-old-space-size=${enough} or more.`;
}

/** One letter outside Latin-1 makes every letter of a string take two bytes. */
export function bytesOfText(text: string): number {
  return text.length * (/[\u0100-\uffff]/.test(text) ? 2 : 1);
}

/** Decoding gives up to two bytes for each one, while the file itself is outside the heap. */
export function decodingProblem(fileBytes: number): string | undefined {
  return memoryProblem(2 * fileBytes);
}
