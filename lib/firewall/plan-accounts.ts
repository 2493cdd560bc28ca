import type { Notice, Plan } from '@/lib/plan/plan';
import { listed } from '@/lib/text/words';
import { delistCall, enlistCall, setModeCall } from './calls';
import { findProfile, profileLabel, refOnly, type WholeProfile } from './profile';
import { copySteps, deleteSteps } from './profile-steps';
import { firewallProblems, type Scene } from './scene';

export const FIREWALL_UNSEEN: Notice = {
  level: 'danger',
  text: 'You cannot read the firewall’s tables. If this account has a firewall profile, it will not be protected under its new name.',
};

/** The firewall knows an account by name alone. So the new name is protected first, and the old one let go last. */
export function withFirewallRename(
  plan: Plan,
  scene: Scene,
  from: string,
  to: string,
  ownProfile: WholeProfile | undefined,
): Plan {
  const { backend } = scene.firewall;
  const groups = scene.profiles.filter(({ kind, members }) => kind === 'group' && members.includes(from));
  const trained = scene.profiles.filter(({ trainer }) => trainer === from);
  const inherited = scene.profiles.filter(({ members }) => members.includes(to) && !members.includes(from));
  const clash = ownProfile && findProfile(scene.profiles, { kind: 'account', name: to });
  const before = [
    ...groups.filter(({ members }) => !members.includes(to)).map(({ name }) => enlistCall(backend, name, to)),
    ...(ownProfile && !clash ? copySteps(backend, ownProfile, to) : []),
  ];
  const after = [
    ...trained.map((group) => setModeCall(backend, group, group.mode, to)),
    ...groups.map(({ name }) => delistCall(backend, name, from)),
    ...(ownProfile ? deleteSteps(backend, ownProfile) : []),
  ];
  const notices: Notice[] =
    inherited.length > 0
      ? [
          {
            level: 'warning',
            text: `The new name is already in ${listed(inherited.map(profileLabel))}, which will apply to this account.`,
          },
        ]
      : [];
  return {
    ...plan,
    steps: [...before, ...plan.steps, ...after],
    notices: [...plan.notices, ...notices],
    subjects: {
      ...plan.subjects,
      profiles: [...groups, ...trained, ...(ownProfile ? [ownProfile, { ...ownProfile, name: to }] : [])].map(refOnly),
    },
    problems: [
      ...plan.problems,
      ...(after.length > 0
        ? firewallProblems(scene).map(({ message }) => ({
            message: `Its firewall profiles must move with it. ${message}`,
          }))
        : []),
      ...(clash
        ? [
            {
              path: 'to.user',
              message: `A firewall profile for ${to} is left over. Delete it first, so that this account’s can take its place.`,
            },
          ]
        : []),
    ],
  };
}

/** Memberships go after the accounts do, so that no account is ever there without its protection. */
export function withFirewallDrop(plan: Plan, scene: Scene, dropped: string[]): Plan {
  const { backend } = scene.firewall;
  const involved = scene.profiles.filter(({ members }) => members.some((member) => dropped.includes(member)));
  if (involved.length === 0) return plan;
  if (firewallProblems(scene).length > 0) {
    return {
      ...plan,
      notices: [
        ...plan.notices,
        {
          level: 'warning',
          text: `You cannot change the firewall, so the name stays in ${listed(involved.map(profileLabel))}.`,
        },
      ],
    };
  }
  const steps = involved.flatMap((profile) =>
    profile.kind === 'account'
      ? deleteSteps(backend, profile)
      : profile.members
          .filter((member) => dropped.includes(member))
          .map((member) => delistCall(backend, profile.name, member)),
  );
  const profiles = involved.map((profile) => ({
    ...refOnly(profile),
    rules: profile.kind === 'group' ? [] : undefined,
  }));
  return { ...plan, steps: [...plan.steps, ...steps], subjects: { ...plan.subjects, profiles } };
}
