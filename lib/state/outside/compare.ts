import { accountFromKey, accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import { OBSERVED_ACCOUNTS, type ObservedAccount } from '@/lib/state/history/observed';
import { isSame, PROFILES } from '@/lib/state/history/versions';
import type { ProfileState } from '@/lib/state/reconcile/state';
import type { Baseline, Subjects } from './baseline';
import { groupGaps, type OutsideChange } from './group';
import type { Present } from './inspect-present';
import type { OwnChange } from './own-change';
import type { Walked } from './walk';
import { AccountWalk, secondsOf } from './walk-accounts';
import { profilesOf, ProfileWalk } from './walk-profiles';

export interface Comparison {
  changes: OutsideChange[];
  /** These make up the next baseline. */
  subjects: Subjects;
  times: Pick<Baseline, 'accountsAt' | 'profilesAt'>;
  /** No subject waits for a later sample. */
  isComplete: boolean;
}

/** Each fact of a reading was true when it was read. Only a name, or an end time with its access, can be torn apart. */
function isAccountTorn(
  first: ObservedAccount | undefined,
  later: ObservedAccount | undefined,
  known: ObservedAccount | undefined,
): boolean {
  if (!first || !later) return first !== later;
  return !!known?.endTimes.length && !isSame(OBSERVED_ACCOUNTS, first, later);
}

/** A recording keeps adding rules, which tears nothing apart. */
function isProfileTorn(first: ProfileState | undefined, later: ProfileState | undefined): boolean {
  const withoutRules = (profile?: ProfileState): ProfileState | undefined => profile && { ...profile, rules: [] };
  return !isSame(PROFILES, withoutRules(first), withoutRules(later));
}

interface ComparedProfiles extends Omit<Walked<ProfileState>, 'waiting'> {
  at: Baseline['profilesAt'];
  isComplete: boolean;
}

function compareProfiles(
  baseline: Baseline,
  known: Subjects['profiles'],
  { profiles, origins, later, from }: Present,
  own: readonly OwnChange[],
): ComparedProfiles {
  const touching = own.filter((change) => profilesOf(change).length > 0);
  if (baseline.profilesAt === null) {
    if (profiles && !touching.some(({ isRunning }) => isRunning))
      return { gaps: [], known: profiles, at: from, isComplete: true };
    return { gaps: [], known: new Map(), at: null, isComplete: !profiles };
  }
  const walk = new ProfileWalk(known, profiles ?? known, own, origins, baseline.profilesAt);
  const { waiting, ...walked } = walk.run(
    (key) => !profiles || (!!later && isProfileTorn(profiles.get(key), later.profiles?.get(key))),
  );
  const isComplete = waiting.length === 0;
  if (profiles) return { ...walked, isComplete, at: isComplete ? from : baseline.profilesAt };
  // Without a look at the firewall, such a change cannot be followed. The next look then begins a new baseline.
  const isUnseen = (change: OwnChange): boolean => !(change.after ?? change.record?.after)?.profiles;
  const isLost = touching.some((change) => !change.isRunning && isUnseen(change));
  return { ...walked, isComplete: true, at: isLost ? null : baseline.profilesAt };
}

/** An ignored role is not left out while an account that is watched holds it. */
function withoutIgnored(
  changes: OutsideChange[],
  isIgnored: (name: AccountName) => boolean,
  accounts: Iterable<ObservedAccount>,
): OutsideChange[] {
  const held = new Set(
    [...accounts].filter((account) => !isIgnored(account)).flatMap(({ roles }) => roles.map(accountKey)),
  );
  const matters = (name?: AccountName): boolean => !!name && (!isIgnored(name) || held.has(accountKey(name)));
  const mattersProfile = (profile?: ProfileState): boolean =>
    !!profile && (profile.kind === 'group' || matters(accountFromKey(profile.name)));
  return changes.filter(
    (change) =>
      change.accounts.some(({ before, after }) => matters(before) || matters(after)) ||
      change.profiles.some(({ before, after }) => mattersProfile(before ?? after)),
  );
}

function withCrossing(change: OutsideChange, isIgnored: (name: AccountName) => boolean): OutsideChange {
  const { renamed } = change;
  if (!renamed || isIgnored(renamed.from) === isIgnored(renamed.to)) return change;
  return { ...change, crosses: isIgnored(renamed.to) ? 'into' : 'out' };
}

/** Finds what our own changes do not explain. The baseline has the ignored accounts too, so the list can be changed. */
export function compareWithBaseline(
  baseline: Baseline,
  known: Subjects,
  present: Present,
  own: readonly OwnChange[],
  isIgnored: (name: AccountName) => boolean,
): Comparison {
  const { later } = present;
  const sweeper = { now: secondsOf(present.to), endedIds: present.sweptIds };
  const accounts = new AccountWalk(known.accounts, present.accounts, own, sweeper).run(
    (key) => !!later && isAccountTorn(present.accounts.get(key), later.accounts.get(key), known.accounts.get(key)),
  );
  const profiles = compareProfiles(baseline, known.profiles, present, own);
  const changes = groupGaps(accounts.gaps, profiles.gaps, baseline.accountsAt);
  const isWaiting = accounts.waiting.some((key) => !isIgnored(accountFromKey(key)));
  return {
    changes: withoutIgnored(changes, isIgnored, present.accounts.values()).map((change) =>
      withCrossing(change, isIgnored),
    ),
    subjects: { accounts: accounts.known, profiles: profiles.known },
    times: { accountsAt: isWaiting ? baseline.accountsAt : present.from, profilesAt: profiles.at },
    isComplete: accounts.waiting.length === 0 && profiles.isComplete,
  };
}
