import { hasOnlyNewGateways, type Backend } from '@/lib/firewall/profiles/backend';
import { call, delistCall, enlistCall, setModeCall } from '@/lib/firewall/profiles/calls';
import { firewallProblems, type FirewallContext } from '@/lib/firewall/profiles/context';
import { findProfile, profileLabel, refOnly, type Profile, type WholeProfile } from '@/lib/firewall/profiles/profile';
import { copySteps, deleteSteps } from '@/lib/firewall/profiles/steps';
import { identifier, literal, sql } from '@/lib/base/mysql/sql/sql';
import { makeNotice, noticeIf, type Notice, type Plan, type Step } from '@/lib/base/plan/plan';
import { listed } from '@/lib/base/util/words';

export const FIREWALL_UNSEEN: Notice = makeNotice(
  'firewall-unreadable-on-rename',
  'You cannot read the firewall’s tables. If this account has a firewall profile, it will not be protected under its new name.',
);

const ENDS_CONNECTIONS: Notice = makeNotice(
  'gateways-end-connections',
  'Gateways end its open connections as soon as their running statements finish, which rolls back open transactions. Connections made straight to MySQL stay open.',
);

/** Where nothing ends an open connection, only the old name's profiles keep it confined. */
function keepsOldName({ firewall }: FirewallContext, mayBeConnected: boolean): boolean {
  return mayBeConnected && !hasOnlyNewGateways(firewall);
}

function oldNameStays(profiles: Profile[]): Notice {
  return makeNotice(
    'old-name-kept-for-connections',
    `The old name stays in ${listed(profiles.map(profileLabel))}: a connection that is open under it would otherwise lose the firewall. Take it out once those have ended.`,
  );
}

function connectionNotices(context: FirewallContext, profiles: Profile[], mayBeConnected: boolean): Notice[] {
  if (keepsOldName(context, mayBeConnected)) return profiles.length > 0 ? [oldNameStays(profiles)] : [];
  return context.firewall.gateways.some(({ state }) => state !== 'old') ? [ENDS_CONNECTIONS] : [];
}

/** The id is worked out as in eventId, so that the same statement under the new name counts on in the same entry. */
function moveEventsStep({ schema }: Backend, from: string, to: string): Step {
  return {
    sql: sql`UPDATE IGNORE ${identifier(schema, 'firewall_events')} SET USERHOST = ${literal(to)},\n  ID = SHA2(CONCAT_WS(0x00, ${literal(to)}, KIND, REASON, RULE), 256) WHERE USERHOST = ${literal(from)}`,
    summary: 'Move its inbox entries to the new name.',
    onFailure: { proceed: true },
    // By then they have stored what happened under the old name.
    afterGateways: true,
  };
}

function moveEvidenceStep(backend: Backend, from: string, to: string): Step {
  return {
    ...call(backend, 'sp_move_account_evidence', [from, to], 'Move its rules’ hits and reviews to the new name.'),
    onFailure: { proceed: true },
  };
}

/** The firewall knows an account by name alone. So the new name is protected first, and the old one let go last. */
export function withFirewallRename(
  plan: Plan,
  context: FirewallContext,
  from: string,
  to: string,
  ownProfile: WholeProfile | undefined,
  mayBeConnected: boolean,
): Plan {
  const { backend } = context.firewall;
  const groups = context.profiles.filter(({ kind, members }) => kind === 'group' && members.includes(from));
  const trained = context.profiles.filter(({ trainer }) => trainer === from);
  const inherited = context.profiles.filter(({ members }) => members.includes(to) && !members.includes(from));
  const clash = ownProfile && findProfile(context.profiles, { kind: 'account', name: to });
  const before = [
    ...groups.filter(({ members }) => !members.includes(to)).map(({ name }) => enlistCall(backend, name, to)),
    ...(ownProfile && !clash ? copySteps(backend, ownProfile, to) : []),
  ];
  const own = [...groups, ...(ownProfile ? [ownProfile] : [])];
  const leaving = [
    ...groups.map(({ name }) => delistCall(backend, name, from)),
    ...(ownProfile ? deleteSteps(backend, ownProfile) : []),
  ];
  const after = [
    ...trained.map((group) => setModeCall(backend, group, group.mode, to)),
    ...(own.length > 0 && backend.hasEvidence ? [moveEvidenceStep(backend, from, to)] : []),
    ...(keepsOldName(context, mayBeConnected) ? [] : leaving),
    ...(own.length > 0 && backend.kind === 'built-in' ? [moveEventsStep(backend, from, to)] : []),
  ];
  const notices = noticeIf(
    inherited.length > 0,
    'new-name-in-profile',
    `The new name is already in ${listed(inherited.map(profileLabel))}, which will apply to this account.`,
  );
  return {
    ...plan,
    steps: [...before, ...plan.steps.map((step) => ({ ...step, afterGateways: own.length > 0 })), ...after],
    notices: [...plan.notices, ...notices, ...connectionNotices(context, own, mayBeConnected)],
    subjects: {
      ...plan.subjects,
      profiles: [...groups, ...trained, ...(ownProfile ? [ownProfile, { ...ownProfile, name: to }] : [])].map(refOnly),
    },
    problems: [
      ...plan.problems,
      ...(before.length + after.length > 0
        ? firewallProblems(context).map(({ message }) => ({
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
export function withFirewallDrop(
  plan: Plan,
  context: FirewallContext,
  dropped: string[],
  mayBeConnected: boolean,
): Plan {
  const { backend } = context.firewall;
  const involved = context.profiles.filter(({ members }) => members.some((member) => dropped.includes(member)));
  const notices = [...plan.notices, ...connectionNotices(context, involved, mayBeConnected)];
  if (involved.length === 0 || keepsOldName(context, mayBeConnected)) return { ...plan, notices };
  if (firewallProblems(context).length > 0) {
    return {
      ...plan,
      notices: [
        ...notices,
        makeNotice(
          'dropped-name-stays-in-profile',
          `You cannot change the firewall, so the name stays in ${listed(involved.map(profileLabel))}.`,
        ),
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
  return { ...plan, notices, steps: [...plan.steps, ...steps], subjects: { ...plan.subjects, profiles } };
}
