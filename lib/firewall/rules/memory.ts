// These are estimates of the heap that rules and statements take, measured on the costliest shapes.
import { eachToken } from '@/lib/base/mysql/sql/tokens';
import { bytesOfText } from '@/lib/base/util/memory';
import { occurrences } from '@/lib/base/util/words';

export function bytesToKeepRule(rule: string): number {
  return 250 + 3 * bytesOfText(rule);
}

/** Telling the semicolons in strings from the others takes time, which a few of them are not worth. */
function countStatementEnds(text: string): number {
  const semicolons = occurrences(text, ';');
  if (semicolons < 100) return semicolons;
  let ends = 0;
  for (const token of eachToken(text)) if (token.text === ';') ends++;
  return ends;
}

/** A digest can be several times as long as its text. */
export function bytesToDigest(text: string): number {
  return 12 * bytesOfText(text) + 500 * countStatementEnds(text);
}

/** A pattern costs the most, but covers only a digest's start, and the digest has none of the statement's values. */
export function bytesToParseDigest({ digest }: { digest: string }): number {
  return 30 * Math.min(digest.length, 2_000_000);
}
