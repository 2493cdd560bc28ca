import { hasDigestForm } from '@/lib/firewall/rules/rule-form';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import {
  compare,
  makeNotice,
  makePlan,
  noticeIf,
  refusedPlan,
  type Notice,
  type Plan,
  type Problem,
} from '@/lib/base/plan/plan';
import { without } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { hasOnlyNewGateways } from './backend';
import { call, setModeCall } from './calls';
import { firewallProblems, protectionNotices, type FirewallContext } from './context';
import type { CreateProfile, EditProfile } from './model';
import { misspelledNotices, riskNotices, rulesFrom, type GivenRules } from './new-rules';
import { matchingNotices, matchingProblems, protectingNotices, type ProfileTraffic } from './notices';
import {
  blankProfile,
  findProfile,
  profileKey,
  profileLabel,
  refOnly,
  type Profile,
  type WholeProfile,
} from './profile';
import { copySteps, deleteSteps, profileSteps, reloadingSteps, type PlanParts, type RuleEdit } from './steps';

/** The plan leaves one profile as `result`, or deletes it if that is undefined. */
function profilePlan(
  context: FirewallContext,
  title: string,
  refs: ProfileRef[],
  result: Profile | undefined,
  parts: Partial<PlanParts> & { rules?: string[] },
): Plan {
  const keys = refs.map(profileKey);
  const after = [
    ...context.profiles.filter((profile) => !keys.includes(profileKey(profile))),
    ...(result ? [result] : []),
  ];
  const unsupported = refs.find(({ kind }) => !context.firewall.backend.profileKinds.includes(kind));
  return makePlan({
    title,
    subjects: { profiles: refs.map((ref) => ({ ...refOnly(ref), rules: parts.rules })) },
    steps: parts.steps ?? [],
    notices: parts.steps?.length ? [...(parts.notices ?? []), ...protectionNotices(context, after)] : [],
    problems: [
      ...firewallProblems(context),
      ...(unsupported ? [{ message: `This firewall has no ${unsupported.kind} profiles.` }] : []),
      ...(parts.problems ?? []),
    ],
  });
}

export function missingProfilePlan(ref: ProfileRef): Plan {
  return refusedPlan(`There is no ${profileLabel(ref)}.`);
}

/** Enterprise's tables ignore case, so two names that differ only in case would share rows. */
function takenProblems({ profiles, firewall }: FirewallContext, ref: ProfileRef, path: string): Problem[] {
  const fold = (name: string): string => (firewall.backend.kind === 'built-in' ? name : name.toLowerCase());
  const taken = profiles.find(({ kind, name }) => kind === ref.kind && fold(name) === fold(ref.name));
  return taken ? [{ path, message: `The ${profileLabel(taken)} already exists.` }] : [];
}

export function planCreateProfile(context: FirewallContext, { profile, mode, members }: CreateProfile): Plan {
  const blank = blankProfile(profile, context.firewall.backend);
  const wanted = { ...blank, mode, members: profile.kind === 'group' ? members : blank.members };
  const problems = takenProblems(context, wanted, 'profile.name');
  return profilePlan(
    context,
    `Create ${profileLabel(wanted)}`,
    [wanted],
    wanted,
    problems.length > 0 ? { problems } : profileSteps(context.firewall.backend, undefined, wanted),
  );
}

export function planEditProfile(
  context: FirewallContext,
  from: WholeProfile,
  { mode = from.mode, matching = from.matching, trainer = from.trainer, enlist, delist, addRollbackRule }: EditProfile,
  traffic: ProfileTraffic,
): Plan {
  const { firewall } = context;
  const to =
    from.kind === 'account'
      ? { ...from, mode, matching }
      : { ...from, mode, matching, trainer, members: [...new Set([...without(from.members, delist), ...enlist])] };
  const add = addRollbackRule && !hasOnlyNewGateways(firewall) ? without(['ROLLBACK'], from.rules.cached) : [];
  const { steps, notices, problems } = profileSteps(firewall.backend, from, to, { add, remove: [] });
  const title = mode === from.mode ? `Change ${profileLabel(from)}` : `Set ${profileLabel(from)} to ${mode}`;
  const startsProtecting = mode === 'PROTECTING' && from.mode !== mode;
  return profilePlan(context, title, [from], to, {
    rules: add,
    steps,
    problems: [...problems, ...matchingProblems(firewall, matching)],
    notices: [
      ...(startsProtecting ? protectingNotices(firewall, to, [...from.rules.cached, ...add], traffic) : []),
      ...notices,
      ...matchingNotices(from, matching),
      ...noticeIf(
        !!to.trainer && !to.members.includes(to.trainer),
        'trainer-not-member',
        `The training account ${to.trainer} is not a member, so nothing will be recorded.`,
      ),
      ...noticeIf(
        to.members.length === 0 && mode !== 'OFF',
        'group-without-members',
        'The group has no members, so it applies to nobody.',
      ),
    ],
  });
}

export function planEditRules(context: FirewallContext, profile: WholeProfile, edit: RuleEdit): Plan {
  const { steps, notices, problems } = profileSteps(context.firewall.backend, profile, profile, edit);
  return profilePlan(context, `Change the rules of ${profileLabel(profile)}`, [profile], profile, {
    rules: [...edit.add, ...edit.remove],
    // A RECORDING profile may learn a removed rule again before the result is read back.
    steps: steps.map((step) => ({ ...step, repeats: profile.mode === 'RECORDING' })),
    problems,
    notices: [
      ...notices,
      ...riskNotices(without(edit.add, profile.rules.cached)),
      ...noticeIf(
        profile.mode === 'RECORDING' && edit.remove.length > 0,
        'removed-rule-may-return',
        'The profile is RECORDING, so a removed rule returns if its statement runs again.',
      ),
    ],
  });
}

export function planGivenRules(
  context: FirewallContext,
  profile: WholeProfile,
  given: GivenRules,
  remove: string[],
): Plan {
  const { rules, problems } = rulesFrom(context.firewall, profile, given);
  const plan = planEditRules(context, profile, { add: rules, remove });
  const misspelled = misspelledNotices(without(given.add, profile.rules.cached));
  // A misspelled rule looks much like the one that repairs it.
  const isRepair = given.statements.length > 0 && !remove.every(hasDigestForm);
  const added = without([...new Set(rules)], profile.rules.cached);
  const change = compare(profileLabel(profile), without(remove, rules), added);
  return {
    ...plan,
    comparison: isRepair ? { headings: ['Removed', 'Added'], rows: [change] } : undefined,
    notices: [...plan.notices, ...misspelled],
    problems: [...problems, ...plan.problems],
  };
}

export function planReload(context: FirewallContext, profile: WholeProfile): Plan {
  const { steps, notices } = reloadingSteps(context.firewall.backend, profile, { add: [], remove: [] });
  const empty = profile.mode === 'PROTECTING' && profile.rules.stored.length === 0;
  return profilePlan(context, `Reload ${profileLabel(profile)}`, [profile], profile, {
    rules: [],
    steps: steps.map((step) => ({ ...step, repeats: true })),
    notices,
    problems: empty
      ? [{ message: 'There is no saved rule, so after a reload the profile could not return to PROTECTING.' }]
      : [],
  });
}

function lostRules(profile: WholeProfile): Notice {
  const { size } = new Set([...profile.rules.cached, ...profile.rules.stored]);
  return makeNotice('rules-removed', `Removes ${count(size, 'rule')} of ${profileLabel(profile)}.`, {
    volatile: profile.mode === 'RECORDING',
  });
}

export function planReset(context: FirewallContext, profile: WholeProfile): Plan {
  const isClean = profile.mode === 'OFF' && profile.rules.cached.length + profile.rules.stored.length === 0;
  return profilePlan(
    context,
    `Reset ${profileLabel(profile)}`,
    [profile],
    { ...profile, mode: 'OFF' },
    { steps: isClean ? [] : [setModeCall(context.firewall.backend, profile, 'RESET')], notices: [lostRules(profile)] },
  );
}

export function planDelete(context: FirewallContext, profile: WholeProfile): Plan {
  return profilePlan(context, `Delete ${profileLabel(profile)}`, [profile], undefined, {
    steps: deleteSteps(context.firewall.backend, profile),
    notices: [
      lostRules(profile),
      ...noticeIf(
        profile.members.length > 0,
        'deleted-profile-has-members',
        `The ${profileLabel(profile)} no longer applies to ${listed(profile.members, 10)}.`,
      ),
    ],
  });
}

export function planRenameGroup(context: FirewallContext, group: WholeProfile, name: string): Plan {
  const { backend } = context.firewall;
  const renamed = { ...group, name };
  const problems = name === group.name ? [] : takenProblems(context, renamed, 'name');
  if (group.kind !== 'group')
    problems.push({ message: 'An account profile takes its name from its account. Rename that.' });
  const steps = backend.renamesGroups
    ? [
        call(
          backend,
          'sp_firewall_group_rename',
          [group.name, name],
          'Rename the group. Its mode, members and rules stay.',
        ),
      ]
    : [...copySteps(backend, group, name), ...deleteSteps(backend, group)];
  return profilePlan(context, `Rename group ${group.name} to ${name}`, [group, renamed], renamed, {
    steps: problems.length > 0 || name === group.name ? [] : steps,
    problems,
  });
}

export function planMigrate(
  context: FirewallContext,
  profile: WholeProfile,
  name: string,
  hasProcedure: boolean,
): Plan {
  const group: Profile = {
    kind: 'group',
    name,
    mode: profile.mode,
    matching: profile.matching,
    trainer: profile.name,
    members: [profile.name],
  };
  const reasons = [
    profile.kind !== 'account' && 'Only an account profile can be migrated.',
    profile.mode === 'RECORDING' &&
      'A RECORDING profile cannot be migrated. Change its mode first, which also saves its rules.',
    !hasProcedure &&
      'sp_migrate_firewall_user_to_group is not installed. Run MySQL’s firewall_profile_migration.sql first.',
  ];
  return profilePlan(context, `Migrate ${profile.name} to group ${name}`, [profile, group], group, {
    steps: findProfile(context.profiles, group)
      ? []
      : [
          call(
            context.firewall.backend,
            'sp_migrate_firewall_user_to_group',
            [profile.name, name],
            'Turn the profile into a group with the same mode and rules. The account becomes its only member and its training account.',
          ),
        ],
    problems: [
      ...reasons.flatMap((message) => (message ? [{ message }] : [])),
      ...takenProblems(context, group, 'name'),
    ],
  });
}
