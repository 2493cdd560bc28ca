import { listed } from '@/lib/base/util/words';
import { inShort } from './in-short';
import type { HistoryEntry, HistoryRow, Outside } from './entry';

const toSecond = (time: string): string => time.slice(0, 19);

export function betweenSamples({ notBefore, seenAt }: Outside): string {
  const isOneDay = notBefore.slice(0, 10) === seenAt.slice(0, 10);
  return `between ${toSecond(notBefore)} and ${toSecond(seenAt).slice(isOneDay ? 11 : 0)} UTC`;
}

/** The counters count statements, and not what they changed, so several clients are alternatives. */
export function probableAuthor({ probablyBy }: Outside): string | undefined {
  if (probablyBy.length === 0) return undefined;
  return probablyBy.length === 1 ? `probably ${listed(probablyBy)}` : `probably one of ${listed(probablyBy, 5)}`;
}

export function authorOf({ outside, operator }: HistoryRow): string {
  return outside ? (probableAuthor(outside) ?? 'unknown') : operator;
}

export function reviewLabel({ review }: Outside): string {
  if (!review) return 'Unreviewed';
  return review.verdict === 'expected' ? 'Expected' : 'Reverted';
}

export function describeReview(outside: Outside): string {
  const { review } = outside;
  if (!review) return outside.widens ? 'Widens access, and is unreviewed.' : 'Unreviewed.';
  const verb = review.verdict === 'expected' ? 'Marked as expected' : reviewLabel(outside);
  return `${verb} by ${review.operator} at ${toSecond(review.at)} UTC${review.reason ? `: ${review.reason}` : '.'}`;
}

export function whyNoRevert({ undoable, undoneBy }: HistoryEntry): string | undefined {
  if (undoneBy) return 'It is reverted already.';
  return undoable ? undefined : 'Portcullis cannot take this back. Its entry says why.';
}

/** Tells all that is known of an outside change in plain lines, for a terminal. */
export const outsideLines = (entry: HistoryEntry): string[] => wholeOutsideLines(inShort(entry));

/** These name every privilege, so that a spreadsheet can be searched for one. */
export function wholeOutsideLines({ outside, differences = [], notices }: HistoryEntry): string[] {
  if (!outside) return [];
  return [
    `Changed outside Portcullis ${betweenSamples(outside)}.`,
    ...differences.flatMap(({ subject, before, after }) => [
      ...before.map((line) => `${subject}, before: ${line}`),
      ...after.map((line) => `${subject}, after: ${line}`),
    ]),
    ...notices.flatMap(({ text, items = [] }) => [text, ...items.map((item) => `  ${item}`)]),
    describeReview(outside),
  ];
}
