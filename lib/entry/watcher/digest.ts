// Messages wait in the queue as whole sentences. A digest says once what they all repeat.

import { listed } from '@/lib/base/util/words';

export const CHANGE_LEAD = 'Changed outside Portcullis: ';
export const FINDING_LEAD = 'New High finding: ';
export const NOT_ENDING_LEAD = 'Temporary access is not ending. ';
export const INCIDENT_TAIL = ' Further blocks send no message until it has been quiet for an hour.';

const BEFORE_TIMES = /^([^]*) Made between [\d :-]+ and [\d :-]+ UTC/;

/** The times are UTC, as MySQL prints them. */
export function madeBetween(from: string, to: string): string {
  const isOneDay = from.slice(0, 10) === to.slice(0, 10);
  return `Made between ${from.slice(0, 19)} and ${to.slice(isOneDay ? 11 : 0, 19)} UTC`;
}

interface Item {
  happenedAt: string;
  summary: string;
  details: Record<string, unknown>;
}

export function bulletOf({ summary, details: { notBefore, probablyBy } }: Item): string {
  const lead = [CHANGE_LEAD, FINDING_LEAD, NOT_ENDING_LEAD].find((each) => summary.startsWith(each)) ?? '';
  const text = summary.slice(lead.length, summary.endsWith(INCIDENT_TAIL) ? -INCIDENT_TAIL.length : undefined);
  const [, change] = (notBefore ? BEFORE_TIMES.exec(text) : null) ?? [];
  if (change === undefined) return text;
  return Array.isArray(probablyBy) && probablyBy.length > 0 ? `${change} Probably by ${listed(probablyBy)}.` : change;
}

/** Gives what the bullets leave out, to follow the digest's summary. */
export function sharedBy(items: Item[]): string {
  if (items.some(({ summary }) => summary.endsWith(INCIDENT_TAIL)))
    return ' Further blocks send no message until a profile has been quiet for an hour.';
  const [from] = items.flatMap(({ details: { notBefore } }) => (typeof notBefore === 'string' ? notBefore : [])).sort();
  const to = items
    .map(({ happenedAt }) => happenedAt)
    .sort()
    .at(-1);
  return from && to ? ` ${madeBetween(from.replace('T', ' '), to)}.` : '';
}
