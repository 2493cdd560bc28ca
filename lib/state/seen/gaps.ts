import { itemAt } from '@/lib/base/util/lists';
import type { Gap } from './model';

export const MOST_GAPS = 100;

function joined(first: Gap, second: Gap): Gap {
  const reason = first.reason === second.reason ? first.reason : 'several';
  return { from: Math.min(first.from, second.from), to: Math.max(first.to, second.to), reason };
}

/** Sorts the gaps, and joins those that touch. */
export function withoutOverlaps(gaps: readonly Gap[]): Gap[] {
  const apart: Gap[] = [];
  for (const gap of gaps.toSorted((left, right) => left.from - right.from)) {
    const last = apart.at(-1);
    if (last && gap.from <= last.to) apart[apart.length - 1] = joined(last, gap);
    else apart.push(gap);
  }
  return apart;
}

/** When there are too many, the two closest become one. That loses watched time, but never invents any. */
export function withGaps(gaps: readonly Gap[], added: readonly Gap[]): Gap[] {
  const all = withoutOverlaps([...gaps, ...added]);
  while (all.length > MOST_GAPS) {
    const distances = all.slice(1).map((gap, index) => gap.from - itemAt(all, index).to);
    const closest = distances.indexOf(Math.min(...distances));
    all.splice(closest, 2, joined(itemAt(all, closest), itemAt(all, closest + 1)));
  }
  return all;
}

/** The gaps must not overlap. */
export function watchedTime(from: number, to: number, gaps: readonly Gap[]): number {
  let watched = to - from;
  for (const gap of gaps) watched -= Math.max(0, Math.min(gap.to, to) - Math.max(gap.from, from));
  return Math.max(0, watched);
}
