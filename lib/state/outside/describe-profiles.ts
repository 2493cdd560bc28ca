import { protectionNotices, type FirewallContext } from '@/lib/firewall/profiles/context';
import { MODES, profileKey, type Mode, type Profile } from '@/lib/firewall/profiles/profile';
import { groupBy, uniqueBy, without } from '@/lib/base/util/lists';
import type { ProfileState } from '@/lib/state/reconcile/state';
import type { Impact } from './describe-accounts';
import type { ObservedChange, ProfileDifference } from './describe-difference';

const JUDGING_MODES: Mode[] = ['DETECTING', 'PROTECTING'];

function isLoosened(before: ProfileState, after: ProfileState): boolean {
  const allowsMore =
    without(after.rules, before.rules).length > 0 || (before.matching === 'EXACT' && after.matching !== 'EXACT');
  const learnsFromOthers = after.mode === 'RECORDING' && before.trainer !== null && before.trainer !== after.trainer;
  return (
    MODES.indexOf(after.mode) < MODES.indexOf(before.mode) ||
    without(before.members, after.members).length > 0 ||
    (allowsMore && JUDGING_MODES.includes(before.mode)) ||
    learnsFromOthers
  );
}

const appliesTo = (profile: Profile | undefined): string[] =>
  !profile || profile.mode === 'OFF' ? [] : profile.members;

export class ProfileImpacts {
  private readonly byMember: Map<string, { profile: Profile }[]>;

  /** Without `firewall`, which may have been uninstalled, only the changed profiles are known. */
  constructor(
    private readonly firewall: FirewallContext | undefined,
    changes: readonly ObservedChange[],
  ) {
    const earlier = new Set(changes.flatMap(({ before }) => before.profiles.map(profileKey)));
    const unchanged = (firewall?.profiles ?? []).filter((profile) => !earlier.has(profileKey(profile)));
    const profiles = uniqueBy([...changes.flatMap(({ after }) => after.profiles), ...unchanged], profileKey);
    const memberships = profiles.flatMap((profile) => profile.members.map((member) => ({ member, profile })));
    this.byMember = groupBy(memberships, ({ member }) => member);
  }

  profilesOf(member: string): Profile[] {
    return (this.byMember.get(member) ?? []).map(({ profile }) => profile);
  }

  impactOf({ profile, before, after }: ProfileDifference): Impact {
    const othersOf = (member: string): Profile[] =>
      this.profilesOf(member).filter((other) => profileKey(other) !== profileKey(profile));
    const versions = (version: Profile | undefined): Profile[] => (version ? [version] : []);
    const members = [...versions(before), ...versions(after)].flatMap((version) => version.members);
    const others = uniqueBy(members.flatMap(othersOf), profileKey);
    const notices = this.firewall
      ? protectionNotices({ ...this.firewall, profiles: [...others, ...versions(before)] }, [
          ...others,
          ...versions(after),
        ])
      : [];
    // The most permissive profile decides, so one more can only add to what a protected account may run.
    const joinsProtected = without(appliesTo(after), appliesTo(before)).some((member) =>
      othersOf(member).some(({ mode }) => mode === 'PROTECTING'),
    );
    return { notices, widens: !after || joinsProtected || (!!before && isLoosened(before, after)) };
  }
}
