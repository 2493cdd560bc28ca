import { firstOf } from '@/lib/base/util/lists';
import { count, duration } from '@/lib/base/util/words';

/** What the built-in firewall knows of one rule. Times are in seconds since 1970. */
export interface RuleEvidence {
  hits: number;
  firstSeen?: number;
  lastSeen?: number;
  /** The accounts that used it. */
  members: string[];
  /** Undefined for a rule from before counting began. */
  addedAt?: number;
  isRecorded?: boolean;
  review?: { by: string; at: number };
}

export interface ProfileEvidence {
  /** By the id of a rule, for those of which anything is known. */
  rules: Record<string, RuleEvidence | undefined>;
  countingSince: number;
  /** On the server's clock. */
  now: number;
}

export const NO_EVIDENCE: RuleEvidence = { hits: 0, members: [] };

function extreme(pick: (...values: number[]) => number, values: (number | undefined)[]): number | undefined {
  const known = values.filter((value) => value !== undefined);
  return known.length > 0 ? pick(...known) : undefined;
}

/** For rules that are shown as one. They count as reviewed once the first, which allows the most, is. */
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

/** An application repeats itself. An attack in a recording most likely does not. */
export function wasSeenOnce({ isRecorded, hits }: RuleEvidence): boolean {
  return !!isRecorded && hits <= 1;
}

/** Never for longer than the rule has existed, or than hits have been counted. */
export function secondsUnused(
  { lastSeen = 0, addedAt = 0 }: RuleEvidence,
  { now, countingSince }: Omit<ProfileEvidence, 'rules'>,
): number {
  return now - Math.max(lastSeen, addedAt, countingSince);
}

/** The stretches of time that a chart can show. Lengths are in seconds. */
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
  /** Of those granted. For the firewall as a whole, the suspicious ones. */
  unmatched: number;
  blocked: number;
  newRules: number;
}

/** How settled a profile's allowlist is. */
export interface Readiness {
  /** Undefined if no rule has been added since counting began. */
  secondsSinceNewRule?: number;
  secondsCounted: number;
  /** At least this many ran since the last new rule. */
  statementsSince: number;
  /** The hits of all its rules. */
  statements: number;

  unreviewed: number;
  seenOnce: number;
}

export interface Activity {
  range: RangeName;
  periods: ActivityPeriod[];
  /** For a profile. */
  readiness?: Readiness;
}

export function describeReadiness({
  secondsSinceNewRule,
  secondsCounted,
  statementsSince,
  statements,
}: Readiness): string {
  const basis = `Its rules have ${count(statements, 'hit')} in all.`;
  if (secondsSinceNewRule === undefined)
    return `No rule was added in the ${duration(secondsCounted)} since counting began. ${basis}`;
  const since =
    statementsSince > 0
      ? `at least ${count(statementsSince, 'statement')} ran since`
      : 'no statement is known to have run since';
  return `The last new rule came ${duration(secondsSinceNewRule)} ago, and ${since}. ${basis}`;
}
