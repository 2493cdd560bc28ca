import { firstOf } from '@/lib/base/util/lists';
import type { Readiness } from './readiness';

/** Times are in seconds since 1970. */
export interface RuleEvidence {
  hits: number;
  firstSeen?: number;
  lastSeen?: number;
  /** These accounts used the rule. */
  members: string[];
  /** A rule from before counting began has no such time. */
  addedAt?: number;
  isRecorded?: boolean;
  review?: { by: string; at: number };
}

export interface ProfileEvidence {
  /** The key is a rule's id. A rule of which nothing is known has no entry. */
  rules: Record<string, RuleEvidence | undefined>;
  countingSince: number;
  /** This is the time on the server's clock. */
  now: number;
}

export const NO_EVIDENCE: RuleEvidence = { hits: 0, members: [] };

function extreme(pick: (...values: number[]) => number, values: (number | undefined)[]): number | undefined {
  const known = values.filter((value) => value !== undefined);
  return known.length > 0 ? pick(...known) : undefined;
}

/** Combines rules that are shown as one. They count as reviewed once the first, which allows the most, is. */
export function combinedEvidence(parts: RuleEvidence[]): RuleEvidence {
  const first = firstOf(parts);
  if (parts.length === 1) return first;
  return {
    ...first,
    hits: parts.reduce((sum, { hits }) => sum + hits, 0),
    firstSeen: extreme(
      Math.min,
      parts.map(({ firstSeen }) => firstSeen),
    ),
    lastSeen: extreme(
      Math.max,
      parts.map(({ lastSeen }) => lastSeen),
    ),
    members: [...new Set(parts.flatMap(({ members }) => members))],
  };
}

/** An application repeats its statements, while an attack during a recording most likely ran only once. */
export function wasSeenOnce({ isRecorded, hits }: RuleEvidence): boolean {
  return !!isRecorded && hits <= 1;
}

/** A rule never counts as unused for longer than it has existed, or than hits have been counted. */
export function secondsUnused(
  { lastSeen = 0, addedAt = 0 }: RuleEvidence,
  { now, countingSince }: Omit<ProfileEvidence, 'rules'>,
): number {
  return now - Math.max(lastSeen, addedAt, countingSince);
}

/** A chart can show these ranges. Lengths are in seconds. */
export const RANGES = {
  '10m': { label: 'Last 10 minutes', periods: 60, length: 10 },
  '2h': { label: 'Last 2 hours', periods: 60, length: 120 },
  '48h': { label: 'Last 48 hours', periods: 48, length: 3600 },
  '30d': { label: 'Last 30 days', periods: 30, length: 86_400 },
} as const;
export type RangeName = keyof typeof RANGES;

export interface ActivityPeriod {
  start: number;
  granted: number;
  /** These were granted without a rule. For the firewall as a whole, they are the suspicious statements. */
  unmatched: number;
  blocked: number;
  newRules: number;
}

export interface Activity {
  range: RangeName;
  periods: ActivityPeriod[];
  readiness?: Readiness;
}
