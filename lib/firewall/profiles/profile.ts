import type { ProfileRef } from '@/lib/base/mysql/names/profile';

export const MODES = ['OFF', 'RECORDING', 'DETECTING', 'PROTECTING'] as const;

export type Mode = (typeof MODES)[number];

export const MATCHINGS = ['EXACT', 'TOLERANT'] as const;

export type Matching = (typeof MATCHINGS)[number];

/** A profile is read from the cache, which is what the firewall enforces. */
export interface Profile extends ProfileRef {
  mode: Mode;
  matching: Matching;
  trainer: string | null;
  /** Members are account keys. An account profile has only its own account. */
  members: string[];
}

export interface ListedProfile extends Profile {
  /** The stored mode, matching, training account or members differ from the cached ones. */
  storedOtherwise: boolean;
}

export interface RuleSets {
  cached: string[];
  stored: string[];
}

export interface WholeProfile extends Profile {
  rules: RuleSets;
}

export const NO_RULES: RuleSets = { cached: [], stored: [] };

export const MODE_MEANINGS: Record<Mode, string> = {
  OFF: 'Everything runs, and nothing is learned.',
  RECORDING: 'Everything runs, and each new kind of statement becomes a rule.',
  DETECTING: 'Everything runs, and what matches no rule is reported.',
  PROTECTING: 'What matches no rule is blocked.',
};

export const MATCHING_MEANINGS: Record<Matching, string> = {
  EXACT: 'A statement must have the very digest of a rule, as in Enterprise Firewall.',
  TOLERANT: 'A statement may also repeat what its rule repeats, or be a narrower form of it.',
};

export function profileKey({ kind, name }: ProfileRef): string {
  return `${kind}:${name}`;
}

export function profileLabel({ kind, name }: ProfileRef): string {
  return `${kind === 'group' ? 'group' : 'account profile'} ${name}`;
}

export function refOnly({ kind, name }: ProfileRef): ProfileRef {
  return { kind, name };
}

export function findProfile<Found extends ProfileRef>(
  profiles: readonly Found[],
  { kind, name }: ProfileRef,
): Found | undefined {
  return profiles.find((profile) => profile.kind === kind && profile.name === name);
}

/** A new profile is tolerant if the firewall supports that. */
export function blankProfile(ref: ProfileRef, { hasMatching }: { hasMatching: boolean }): Profile {
  return {
    ...refOnly(ref),
    mode: 'OFF',
    matching: hasMatching ? 'TOLERANT' : 'EXACT',
    trainer: null,
    members: ref.kind === 'account' ? [ref.name] : [],
  };
}
