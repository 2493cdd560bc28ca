import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import type { Firewall } from '@/lib/firewall/profiles/backend';
import { limitsOnEnterprise } from '@/lib/firewall/profiles/carry-over';
import { firewallProblems, protectionNotices, type FirewallContext } from '@/lib/firewall/profiles/context';
import { riskNotices, rulesFrom } from '@/lib/firewall/profiles/new-rules';
import { blankProfile, findProfile, NO_RULES, profileLabel, type WholeProfile } from '@/lib/firewall/profiles/profile';
import { profileSteps } from '@/lib/firewall/profiles/steps';
import { inBrief } from '@/lib/firewall/rules/format';
import { hasDigestForm } from '@/lib/firewall/rules/rule-form';
import { looksNormalised } from '@/lib/firewall/rules/server-digest';
import {
  compare,
  listNotice,
  makeNotice,
  noticeIf,
  type Comparison,
  type Notice,
  type Step,
} from '@/lib/base/plan/plan';
import { without } from '@/lib/base/util/lists';
import { toProfileState } from './inspect';
import type { CurrentState } from './inspect-current';
import { profileLines, type ProfileState } from './state';

export interface ProfilesPart {
  changes: { to: ProfileState; steps: Step[] }[];
  /** These profiles are left as they are. */
  refusals: { profile: ProfileState; text: string }[];
  /** The operator chose to leave these as they are. */
  declined: ProfileState[];
  comparison: Comparison[];
  notices: Notice[];
}

/** A profile from a built-in firewall loses something in a firewall that can do less. */
function carryOverNotices({ backend, maxDigestLength }: Firewall, { name, rules, matching }: ProfileState): Notice[] {
  if (backend.kind === 'built-in') {
    const text = `${name}: it will match exactly, since tolerant matching needs an upgrade of the built-in firewall.`;
    return noticeIf(matching === 'TOLERANT' && !backend.hasMatching, 'tolerant-matching-needs-upgrade', text);
  }
  return limitsOnEnterprise(rules, matching, maxDigestLength).map((limit) =>
    makeNotice(limit.code, `${name}: ${limit.text}`, { items: limit.rules.slice(0, 200).map(inBrief) }),
  );
}

function addProfile(
  part: ProfilesPart,
  firewallContext: FirewallContext,
  from: WholeProfile | undefined,
  given: ProfileState,
  isDeclined: boolean,
): void {
  const { backend } = firewallContext.firewall;
  const present = from ?? { ...blankProfile(given, backend), rules: NO_RULES };
  const checked = rulesFrom(firewallContext.firewall, present, { add: given.rules, statements: [], normalised: [] });
  const to: ProfileState = { ...given, rules: checked.rules, matching: backend.hasMatching ? given.matching : 'EXACT' };
  const refuse = (reason: string): void =>
    void part.refusals.push({ profile: given, text: `${profileLabel(given)}: ${reason}` });
  if (checked.problems[0]) return refuse(checked.problems[0].message);

  // Only the cached rules are compared, so a recording that is not saved yet still matches.
  const difference = compare(
    profileLabel(to),
    profileLines(from && toProfileState(from, from.rules.cached)),
    profileLines(to),
  );
  if (difference.before.length + difference.after.length === 0) return;
  part.comparison.push(difference);
  if (isDeclined) return void part.declined.push(given);
  if (!backend.profileKinds.includes(to.kind)) return refuse(`This firewall has no ${to.kind} profiles.`);
  const { cached, stored } = present.rules;
  const { steps, notices, problems } = profileSteps(backend, from, to, {
    add: to.rules,
    remove: [...cached, ...stored],
  });
  const problem = problems[0] ?? firewallProblems(firewallContext)[0];
  if (problem) return refuse(problem.message);

  const added = without(to.rules, cached);
  const unnormalised = listNotice(
    'rules-not-normalised',
    'these are not in the form that MySQL normalises to, and would match nothing. Add statements in the console instead.',
    added
      .filter((rule) => !looksNormalised(rule) || (backend.kind === 'built-in' && !hasDigestForm(rule)))
      .slice(0, 200),
  );
  const own = [...notices, ...riskNotices(added), ...unnormalised].map((notice) => ({
    ...notice,
    text: `${to.name}: ${notice.text}`,
  }));
  part.notices.push(...own, ...carryOverNotices(firewallContext.firewall, given));
  part.changes.push({ to, steps });
}

/** `deleted` has the profiles that a later part of the plan deletes, which count for who stays protected. */
export function reconcileProfiles(
  wanted: ProfileState[],
  { firewall, profiles }: CurrentState,
  leaveOut: ReadonlySet<string>,
  deleted: ProfileRef[],
): ProfilesPart {
  const isDeclined = (profile: ProfileState): boolean => leaveOut.has(profileLabel(profile));
  const part: ProfilesPart = { changes: [], refusals: [], declined: [], comparison: [], notices: [] };
  const firewallContext = firewall.value;
  if (!firewallContext) {
    const reason =
      firewall.status === 'missing'
        ? 'This server has no firewall. Install one first.'
        : 'You cannot read the firewall.';
    const refusals = wanted
      .filter((profile) => !isDeclined(profile))
      .map((profile) => ({ profile, text: `${profileLabel(profile)}: ${reason}` }));
    return { ...part, refusals, declined: wanted.filter(isDeclined) };
  }
  for (const given of wanted) addProfile(part, firewallContext, findProfile(profiles, given), given, isDeclined(given));
  const changed = part.changes.map(({ to }) => to);
  const kept = firewallContext.profiles.filter((profile) => !findProfile([...changed, ...deleted], profile));
  part.notices.push(...protectionNotices(firewallContext, [...kept, ...changed]));
  return part;
}
