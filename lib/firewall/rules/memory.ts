// These are estimates of the heap that rules and statements take, measured on the costliest shapes.
import { bytesOfText } from '@/lib/base/util/memory';
import { occurrences } from '@/lib/base/util/words';

export function bytesToKeepRule(rule: string): number {
  return 250 + 3 * bytesOfText(rule);
}

/** A digest can be several times as long as its text. Patterns cost the most, but cover only each statement's start. */
export function bytesToReadStatement(text: string): number {
  const length = bytesOfText(text);
  const semicolons = occurrences(text, ';');
  return 12 * length + 60 * Math.min(length, (semicolons + 1) * 1_000_000) + 500 * semicolons;
}
