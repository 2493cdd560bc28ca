import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import { effectsOf, revokes, type Effect } from '@/lib/base/plan/effect';
import { declinedNotices, leftOutNotices } from '@/lib/base/plan/left-out';
import { abilityProblems, selfNotices } from '@/lib/identity/accounts/guards';
import { profileKey, profileLabel, refOnly } from '@/lib/firewall/profiles/profile';
import { accountKey, accountLabel, nameOnly, sameAccount } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { makePlan, type Plan, type Step } from '@/lib/base/plan/plan';
import { groupBy } from '@/lib/base/util/lists';
import { PHASES } from './account-steps';
import type { CurrentState } from './inspect-current';
import { reconcileAccounts, type AccountChange, type RefusalCheck } from './reconcile-accounts';
import { reconcileProfiles } from './reconcile-profiles';
import { type ProfileState, type State } from './state';

/** A plan with many subjects names the subject in each step's summary. */
function inGroup(steps: Step[], name: string, label: string, needs?: string[]): Step[] {
  return steps.map((step) => ({
    ...step,
    group: { name, needs },
    summary: step.summary.includes(label) ? step.summary : `${label}: ${step.summary}`,
  }));
}

function onlyTakesAway(effect: Effect): boolean {
  return effect.kind === 'grants' ? revokes(effect) : effect.kind === 'revoke-role';
}

/** Returns a function that finds the profiles that must protect an account before a change widens its access. */
function protectorsAmong(profiles: ProfileState[]): (change: AccountChange) => ProfileState[] {
  const memberships = profiles
    .filter(({ mode }) => mode === 'PROTECTING')
    .flatMap((profile) => profile.members.map((member) => ({ member, profile })));
  const byMember = groupBy(memberships, ({ member }) => member);
  return ({ from, to, phases }) => {
    const widens =
      !from || !effectsOf(phases.grant).every(onlyTakesAway) || (from.settings.locked && !to.settings.locked);
    return widens ? (byMember.get(accountKey(to)) ?? []).map(({ profile }) => profile) : [];
  };
}

function accountStepsInOrder(
  changes: AccountChange[],
  protectorsOf: (change: AccountChange) => ProfileState[],
): Step[] {
  const roles = new Set(changes.flatMap(({ to }) => to.roles.map(accountKey)));
  // A role gets its privileges before its members, and a partial revoke comes before a namesake's grant can block it.
  const goesFirst = ({ to }: AccountChange): boolean =>
    roles.has(accountKey(to)) || to.grants.some(({ scope }) => scope.level === 'restriction');
  const ordered = [...changes.filter(goesFirst), ...changes.filter((change) => !goesFirst(change))];
  return PHASES.flatMap((phase) =>
    ordered.flatMap((change) => {
      const needs = protectorsOf(change).map(profileKey);
      return inGroup(change.phases[phase], accountKey(change.to), accountLabel(change.to), needs);
    }),
  );
}

export interface ReconcileOptions {
  whyNotByCaller?: RefusalCheck;
  /** The operator chose to leave out the entries with these labels. */
  leaveOut?: string[];
  /** A later part of the plan deletes these profiles. */
  deletedProfiles?: ProfileRef[];
}

/**
 * Brings the given accounts and profiles to their wanted state, and leaves all others alone. Each has its own group of
 * steps, so that one failure does not stop the rest. Profiles come first, so that no account is opened unprotected.
 */
export function planReconcile(
  title: string,
  context: PlanContext,
  wanted: State,
  current: CurrentState,
  { whyNotByCaller, leaveOut, deletedProfiles = [] }: ReconcileOptions = {},
): Plan {
  const profiles = reconcileProfiles(wanted.profiles, current, new Set(leaveOut), deletedProfiles);
  const missingProtectors = protectorsAmong([...profiles.refusals.map(({ profile }) => profile), ...profiles.declined]);
  const changedProtectors = protectorsAmong(profiles.changes.map(({ to }) => to));
  const whyNot: RefusalCheck = (change) => {
    const [protector] = missingProtectors(change);
    return protector
      ? `It would lack the protection of ${profileLabel(protector)}, which is left out.`
      : whyNotByCaller?.(change);
  };
  const accounts = reconcileAccounts(context, wanted.accounts, current, whyNot, new Set(leaveOut));

  // The operator's own account goes last, since changing it may end their right to change the others.
  const isOwn = ({ to }: AccountChange): boolean => sameAccount(to, context.operator.name);
  const steps = [
    ...profiles.changes.flatMap(({ to, steps: calls }) => inGroup(calls, profileKey(to), to.name)),
    ...accountStepsInOrder(
      accounts.changes.filter((change) => !isOwn(change)),
      changedProtectors,
    ),
    ...accountStepsInOrder(accounts.changes.filter(isOwn), changedProtectors),
  ];
  const leftOut = [...accounts.leftOut, ...profiles.refusals.map(({ text }) => text)];
  const declined = [...accounts.declined, ...profiles.declined.map(profileLabel)];
  const names = accounts.changes.map(({ to }) => nameOnly(to));
  const passwords = effectsOf(steps).flatMap((effect) =>
    effect.kind === 'credential' && effect.earlier === 'replaced' ? effect.account : [],
  );
  return makePlan({
    title,
    steps,
    subjects: { accounts: names, profiles: profiles.changes.map(({ to }) => refOnly(to)), passwords },
    comparison: {
      headings: ['On the server now', 'Afterwards'],
      rows: [...accounts.comparison, ...profiles.comparison],
    },
    problems: steps.length > 0 ? abilityProblems(context, 'write') : [],
    notices: [
      ...leftOutNotices(leftOut, { drift: accounts.leftOut.length > 0 || current.firewall.status !== 'denied' }),
      ...declinedNotices(declined),
      ...accounts.notices,
      ...profiles.notices,
      ...selfNotices(context, names),
    ],
  });
}
