import type { ProfileRef } from '@/lib/names/profile';

export const MODES = ['OFF', 'RECORDING', 'DETECTING', 'PROTECTING'] as const;

export type Mode = (typeof MODES)[number];

/** A profile as the firewall enforces it, that is, from the cache. */
export interface Profile extends ProfileRef {
  mode: Mode;
  trainer: string | null;
  /** Account keys. An account profile has its own account. */
  members: string[];
}

export interface ListedProfile extends Profile {
  /** The stored mode, training account or members are not the cached ones. */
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

export function blankProfile(ref: ProfileRef): Profile {
  return { ...refOnly(ref), mode: 'OFF', trainer: null, members: ref.kind === 'account' ? [ref.name] : [] };
}
