import type { GrantsAndRoles } from '@/lib/identity/access/forecast';
import { abilityProblems, selfNotices } from '@/lib/identity/accounts/guards';
import { profileKey, profileLabel, refOnly } from '@/lib/firewall/profiles/profile';
import { accountKey, accountLabel, nameOnly, sameAccount } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { listNotice, makePlan, type Plan, type Step } from '@/lib/base/plan/plan';
import { groupBy } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import { PHASES } from './account-steps';
import type { CurrentState } from './inspect-current';
import { reconcileAccounts, type AccountChange, type RefusalCheck } from './reconcile-accounts';
import { reconcileProfiles } from './reconcile-profiles';
import { isRoleState, type ProfileState, type State } from './state';

/** Among many subjects, each step must say whose it is. */
function inGroup(steps: Step[], name: string, label: string, needs?: string[]): Step[] {
  return steps.map((step) => ({
    ...step,
    group: { name, needs },
    summary: step.summary.includes(label) ? step.summary : `${label}: ${step.summary}`,
  }));
}

/** Gives, for a change that lets an account do more, those of these profiles that are to protect it. */
function protectorsAmong(profiles: ProfileState[]): (change: AccountChange) => ProfileState[] {
  const memberships = profiles
    .filter(({ mode }) => mode === 'PROTECTING')
    .flatMap((profile) => profile.members.map((member) => ({ member, profile })));
  const byMember = groupBy(memberships, ({ member }) => member);
  return ({ from, to, phases }) => {
    const widens = !from || phases.grant.length > 0 || (from.settings.locked && !to.settings.locked);
    return widens ? (byMember.get(accountKey(to)) ?? []).map(({ profile }) => profile) : [];
  };
}

export interface ReconcilePlan {
  plan: Plan;
  /** The accounts that change, as they will be. */
  accounts: GrantsAndRoles[];
}

/**
 * Makes the given accounts and profiles so, and leaves all others alone. Each has its own group of steps, so one
 * that fails does not stop the rest. Profiles come first, and no account is opened without the protection meant for it.
 */
export function planReconcile(
  title: string,
  context: PlanContext,
  wanted: State,
  current: CurrentState,
  whyNotByCaller?: RefusalCheck,
): ReconcilePlan {
  const profiles = reconcileProfiles(wanted.profiles, current);
  const refusedProtectors = protectorsAmong(profiles.refusals.map(({ profile }) => profile));
  const changedProtectors = protectorsAmong(profiles.changes.map(({ to }) => to));
  const accounts = reconcileAccounts(context, wanted.accounts, current, (change) => {
    const [protector] = refusedProtectors(change);
    return protector
      ? `It would lack the protection of ${profileLabel(protector)}, which is left out.`
      : whyNotByCaller?.(change);
  });

  const inPhases = (changes: AccountChange[]): Step[] =>
    PHASES.flatMap((phase) =>
      changes.flatMap((change) => {
        const needs = phase === 'remove' ? [] : changedProtectors(change).map(profileKey);
        return inGroup(change.phases[phase], accountKey(change.to), accountLabel(change.to), needs);
      }),
    );
  // The operator's own account goes last, since changing it may end their right to change the others.
  const isOwn = ({ to }: AccountChange): boolean => sameAccount(to, context.operator.name);
  const steps = [
    ...profiles.changes.flatMap(({ to, steps: calls }) => inGroup(calls, profileKey(to), to.name)),
    ...inPhases(accounts.changes.filter((change) => !isOwn(change))),
    ...inPhases(accounts.changes.filter(isOwn)),
  ];
  const leftOut = [...accounts.leftOut, ...profiles.refusals.map(({ text }) => text)];
  const names = accounts.changes.map(({ to }) => nameOnly(to));
  const plan = makePlan({
    title,
    steps,
    subjects: { accounts: names, profiles: profiles.changes.map(({ to }) => refOnly(to)) },
    comparison: {
      headings: ['On the server now', 'Afterwards'],
      rows: [...accounts.comparison, ...profiles.comparison],
    },
    problems: steps.length > 0 ? abilityProblems(context, 'write') : [],
    notices: [
      ...listNotice(
        'entries-left-out',
        `${count(leftOut.length, 'entry', 'entries')} cannot be applied, and will be left out:`,
        leftOut,
        { drift: accounts.leftOut.length > 0 || current.firewall.status !== 'denied' },
      ),
      ...accounts.notices,
      ...profiles.notices,
      ...selfNotices(context, names),
    ],
  });
  return { plan, accounts: accounts.changes.map(({ to }) => ({ ...to, isRole: isRoleState(to) })) };
}
