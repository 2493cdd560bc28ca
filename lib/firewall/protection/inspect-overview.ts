import { tallyRules } from '@/lib/firewall/profiles/inspect-tallies';
import type { Firewall } from '@/lib/firewall/profiles/backend';
import { readProfiles, readRules } from '@/lib/firewall/profiles/inspect';
import { ruleId } from '@/lib/firewall/profiles/inspect-evidence';
import { readCounters, type Counters } from '@/lib/firewall/profiles/inspect-firewall';
import { profileKey, type ListedProfile, type RuleSets } from '@/lib/firewall/profiles/profile';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { readProtections, type AccountProtection } from './inspect';

export interface ProfileSummary extends ListedProfile {
  rules: number;
  differs: boolean;
  /** These are the members of a PROTECTING profile whom it does not protect. */
  defeated: AccountProtection[];
}

export async function listProfiles(context: Context, firewall: Firewall): Promise<ProfileSummary[]> {
  const [profiles, tallies] = await Promise.all([
    readProfiles(context.db, firewall.backend),
    tallyRules(context, firewall.backend),
  ]);
  const guarded = [...new Set(profiles.filter(({ mode }) => mode === 'PROTECTING').flatMap(({ members }) => members))];
  const defeated = (await readProtections(context, firewall, profiles, guarded)).filter(
    ({ level }) => level === 'defeated',
  );
  return profiles.map((profile) => {
    const tally = tallies[profileKey(profile)];
    return {
      ...profile,
      rules: tally?.rules ?? 0,
      differs: profile.storedOtherwise || !!tally?.differs,
      defeated:
        profile.mode === 'PROTECTING' ? defeated.filter(({ account }) => profile.members.includes(account)) : [],
    };
  });
}

export interface FirewallStatus {
  firewall: Firewall;
  counters: Counters;
  profiles: ListedProfile[];
  /** The time of the read is in milliseconds since 1970. */
  at: number;
}

export async function readStatus(context: Context, firewall: Firewall): Promise<FirewallStatus> {
  const counters = await readCounters(context, firewall.backend);
  return { firewall, counters, profiles: await readProfiles(context.db, firewall.backend), at: Date.now() };
}

export interface VersionedRules extends RuleSets {
  version: string;
  /** Each cached rule has an id, under which the profile's evidence lists it. */
  ids: string[];
}

export async function readRulesVersion(context: Context, { backend }: Firewall, ref: ProfileRef): Promise<string> {
  return (await tallyRules(context, backend, ref))[profileKey(ref)]?.version ?? 'empty';
}

/** The version is read first, so that a change in between is fetched again and not missed. */
export async function readVersionedRules(
  context: Context,
  firewall: Firewall,
  ref: ProfileRef,
): Promise<VersionedRules> {
  const version = await readRulesVersion(context, firewall, ref);
  const rules = await readRules(context.db, firewall.backend, ref);
  return { version, ...rules, ids: firewall.backend.hasEvidence ? rules.cached.map(ruleId) : [] };
}
