import type { ApplyResult, Outcome } from '@/lib/base/plan/plan';
import type { BatchResult, ServerResult } from './model';

/** This is the result of a change to one server, or to several. */
export type ChangeResult = ApplyResult | BatchResult;

export function passwordsOf(result: ChangeResult): Outcome['passwords'] {
  if ('batchId' in result) return result.passwords;
  return result.ran ? result.outcome.passwords : [];
}

export function isLeft({ state }: ServerResult): boolean {
  return state === 'not-done' || state === 'unknown';
}

/** A second run finds nothing to do where the first was done, and that server keeps the first run's result. */
export function afterAnotherRun(earlier: ServerResult[], latest: ServerResult[]): ServerResult[] {
  const results = new Map(earlier.map((result) => [result.server, result]));
  for (const result of latest) {
    const isKept = result.state === 'nothing-to-do' && results.get(result.server)?.state === 'done';
    if (!isKept) results.set(result.server, result);
  }
  return [...results.values()];
}
