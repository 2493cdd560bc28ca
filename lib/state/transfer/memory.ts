import { getHeapStatistics } from 'node:v8';

/** Planning takes at least about this much memory for an account, and for each of its roles and privileges. */
const BYTES_PER_ACCOUNT = 6000;
const BYTES_PER_ITEM = 800;
const MB = 1024 * 1024;

function countItems(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  const inner = Object.values(value).reduce((sum: number, item) => sum + countItems(item), 0);
  return inner + (Array.isArray(value) ? value.length : 0);
}

/** A snapshot within every limit can still be too much for a small heap, and running out would end the process. */
export function memoryProblem(accounts: unknown[]): string | undefined {
  const needed = accounts.length * BYTES_PER_ACCOUNT + countItems(accounts) * BYTES_PER_ITEM;
  const { heap_size_limit: limit } = getHeapStatistics();
  if (needed < limit / 2) return undefined;
  return `This snapshot is too large for the ${Math.round(limit / MB)} MB of memory that Portcullis has here. Split it, or set NODE_OPTIONS=--max-old-space-size=${Math.ceil((3 * needed) / MB)}.`;
}
