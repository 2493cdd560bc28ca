import { dateOf, timestampOf } from '@/lib/base/util/dates';
import { count, duration, listed } from '@/lib/base/util/words';
import { sumOf } from '@/lib/base/util/lists';
import { watchedTime, withoutOverlaps } from './gaps';
import { GAP_REASONS, type Gap } from './model';

export const UNUSED_DAYS = 90;
export const UNUSED_SECONDS = UNUSED_DAYS * 86_400;

const MOST_GAPS_NAMED = 3;
/** A sign-in that is known to within this long is given as one time. */
const PRECISE_MS = 15 * 60_000;

/** This says for which times, and on which servers, a sign-in would have been seen. */
export interface Coverage {
  beganAt: number;
  /** Every watched server has been sampled up to this time. */
  until: number;
  /** The gaps of different servers can overlap. One with no `replica` is the source's. */
  gaps: (Gap & { replica?: string })[];
  /** The watchers of these have stopped, and nobody has retired them. */
  silent: { replica?: string; since: number }[];
  /** These replicas were first watched after the source. */
  lateReplicas: { name: string; since: number }[];
  unwatchedReplicas: number;
  isSourceWatched: boolean;
}

/** This is what the watched servers together know of one account. */
export interface Sighting {
  seenAfter: number | null;
  seenAt: number | null;
  /** It had a connection open at the last sample. */
  isConnected: boolean;
  /** This is null if the account is newer than the source's last sample. */
  countedFrom: number | null;
}

const day = (time: number): string => dateOf(time / 1000);
const minute = (time: number): string => `${timestampOf(time / 1000).slice(0, 16)} UTC`;
const where = (replica?: string): string => (replica ? ` on the replica ${replica}` : '');

/** The account may have been in use up to this time. */
export function quietSince({ seenAt, countedFrom }: Sighting, { until }: Coverage): number {
  return Math.max(countedFrom ?? until, seenAt ?? 0);
}

/** Makes the function that gives the seconds since a time in which no sign-in could have been missed. */
export function watchedSecondsSince({ gaps, until }: Coverage): (time: number) => number {
  const apart = withoutOverlaps(gaps);
  return (time) => watchedTime(time, until, apart) / 1000;
}

export function describeSighting(
  { seenAfter, seenAt, isConnected, countedFrom }: Sighting,
  coverage: Coverage,
): string {
  if (seenAt !== null) {
    if (isConnected) return `Connected at the last sample, ${minute(seenAt)}.`;
    if (seenAfter === null || seenAt - seenAfter <= PRECISE_MS) return `Last seen at ${minute(seenAt)}.`;
    return `Last seen between ${minute(seenAfter)} and ${minute(seenAt)}.`;
  }
  const notSeen = `Not seen since watching began on ${day(coverage.beganAt)}.`;
  if (countedFrom === null) return `${notSeen} The watcher has not sampled this account yet.`;
  return day(countedFrom) > day(coverage.beganAt)
    ? `${notSeen} For this account, that counts from ${day(countedFrom)}.`
    : notSeen;
}

function describeGaps(gaps: Coverage['gaps']): string[] {
  if (gaps.length === 0) return [];
  const total = sumOf(withoutOverlaps(gaps), ({ from, to }) => to - from);
  const longestFirst = gaps
    .toSorted((left, right) => right.to - right.from - (left.to - left.from))
    .map(({ from, to, reason, replica }) => {
      return `${duration(Math.ceil((to - from) / 1000))} from ${minute(from)}${where(replica)} (${GAP_REASONS[reason]})`;
    });
  const inAll = gaps.length > 1 ? `, ${duration(Math.ceil(total / 1000))} in all` : '';
  return [
    `Sign-ins could have been missed in ${count(gaps.length, 'gap')}${inAll}: ${listed(longestFirst, MOST_GAPS_NAMED)}.`,
  ];
}

export function describeSilence({ replica, since }: Coverage['silent'][number]): string {
  return `No sign-ins have been sampled${where(replica)} since ${minute(since)}.`;
}

/** Says, in whole sentences, what could have been missed after a time. */
export function describeLimits(coverage: Coverage, after = coverage.beganAt): string[] {
  const { gaps, silent, lateReplicas, unwatchedReplicas, isSourceWatched } = coverage;
  const unwatched = `${count(unwatchedReplicas, 'replica is', 'replicas are')} not watched, so sign-ins there are not seen.`;
  return [
    ...(isSourceWatched ? [] : ['Only replicas are watched, so sign-ins on the source are not seen.']),
    ...silent.map(describeSilence),
    ...describeGaps(gaps.filter(({ to }) => to > after)),
    ...lateReplicas
      .filter(({ since }) => day(since) > day(after))
      .map(({ name, since }) => `The replica ${name} has been watched only since ${day(since)}.`),
    ...(unwatchedReplicas > 0 ? [unwatched] : []),
  ];
}

export function describeCoverage(coverage: Coverage): string[] {
  return [`Watching began on ${day(coverage.beganAt)}.`, ...describeLimits(coverage)];
}
