import { effectsOf, revokes } from '@/lib/base/plan/effect';
import { canConnect } from '@/lib/identity/accounts/barred';
import {
  abilityProblems,
  ignoredProblems,
  labels,
  missingProblems,
  problemFor,
  reachProblems,
  selfNotices,
} from '@/lib/identity/accounts/guards';
import type { KnownAccounts } from '@/lib/identity/accounts/inspect';
import { mandatoryProblems } from '@/lib/identity/accounts/plan-remove';
import { accountKey, accountLabel, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { holds } from '@/lib/base/mysql/server/operator';
import { makePlan, noticeIf, type Plan, type Problem } from '@/lib/base/plan/plan';
import { uniqueBy } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import { inheritedChains, pairKey, roleGraph, type Membership, type RoleGraph } from './graph';
import { membershipSteps, withAssignments } from './membership-steps';
import type { Assignment } from './model';

export function loopProblems(graph: RoleGraph, added: readonly Pick<Membership, 'member' | 'role'>[]): Problem[] {
  for (const { member, role } of added.filter((pair) => graph.membersOf(pair.member).length > 0)) {
    const chain = inheritedChains(graph, [role]).get(accountKey(member));
    if (chain) {
      const loop = [member, ...chain].map(accountLabel).join(' → ');
      return [{ message: `A role cannot contain itself. This would make a loop: ${loop}.` }];
    }
  }
  return [];
}

export function roleAdminProblems({ operator }: PlanContext, roles: readonly AccountName[]): Problem[] {
  if (holds(operator, 'ROLE_ADMIN', 'SUPER')) return [];
  const beyond = roles.filter((role) => !operator.adminRoles.some((own) => sameAccount(own, role)));
  return problemFor(beyond, (who) => `Granting or revoking ${who} needs ROLE_ADMIN, or that role WITH ADMIN OPTION.`);
}

function title(assignments: Assignment[], members: AccountName[], roles: AccountName[]): string {
  if (assignments.every(({ granted }) => !granted)) return `Revoke ${labels(roles)} from ${labels(members)}`;
  const whole = assignments.every(({ granted }) => granted) && assignments.length === members.length * roles.length;
  return whole
    ? `Assign ${labels(roles)} to ${labels(members)}`
    : `Change ${count(assignments.length, 'role assignment')}`;
}

/** If the operator cannot read the graph, planning assumes one from which every assignment is a change. */
function assumedGraph(assignments: Assignment[]): RoleGraph {
  return roleGraph(
    assignments.filter(({ granted }) => !granted).map(({ member, role }) => ({ member, role, admin: false })),
    [],
  );
}

/** Default roles mean nothing for a role, which never signs in. */
export function withoutRoleDefaults(assignments: Assignment[], known: KnownAccounts): Assignment[] {
  return assignments.map((pair) =>
    pair.active && known?.get(accountKey(pair.member))?.looksLikeRole ? { ...pair, active: undefined } : pair,
  );
}

export function planAssignRoles(
  assignments: Assignment[],
  context: PlanContext,
  known: KnownAccounts,
  graph: RoleGraph | undefined,
): Plan {
  const { operator, server } = context;
  const members = uniqueBy(
    assignments.map(({ member }) => member),
    accountKey,
  );
  const roles = uniqueBy(
    assignments.map(({ role }) => role),
    accountKey,
  );
  const from = graph ?? assumedGraph(assignments);
  const to = withAssignments(from, assignments, server.mandatoryRoles);
  const steps = membershipSteps(from, to, members);
  const setsDefaults = effectsOf(steps).some(({ kind }) => kind === 'default-roles');
  const takesAway = assignments.some(({ active }) => active === false) || effectsOf(steps).some(revokes);

  const heldIn = (within: RoleGraph, pair: Assignment) =>
    within.rolesOf(pair.member).find((held) => pairKey(held) === pairKey(pair));
  const regranted = assignments.filter((pair) => heldIn(from, pair)?.admin !== heldIn(to, pair)?.admin);
  const revoked = regranted.filter((pair) => heldIn(from, pair) && !heldIn(to, pair)?.admin);
  const changedRoles = uniqueBy(
    regranted.map(({ role }) => role),
    accountKey,
  );

  const othersDefaults = setsDefaults && members.some((member) => !sameAccount(member, operator.name));
  const inactive = assignments.filter(
    (pair) => pair.granted && pair.active === false && known?.get(accountKey(pair.member))?.looksLikeRole === false,
  );
  const signInRoles = changedRoles.filter((role) => canConnect(known?.get(accountKey(role)) ?? { barred: 'role' }));

  return makePlan({
    title: assignments.length > 0 ? title(assignments, members, roles) : 'Assign roles',
    subjects: { accounts: members, related: assignments.map(({ role }) => role) },
    steps: steps.map((step) => ({ ...step, repeats: !graph })),
    problems: [
      ...abilityProblems(context, 'write'),
      ...missingProblems([...members, ...roles], known),
      ...reachProblems(context, members, known),
      ...ignoredProblems([...members, ...roles], known),
      ...roleAdminProblems(context, changedRoles),
      ...problemFor(
        members.filter(({ user }) => user === ''),
        (who) => `An anonymous account cannot hold roles: ${who}.`,
      ),
      ...mandatoryProblems(
        context,
        uniqueBy(
          revoked.map(({ role }) => role),
          accountKey,
        ),
        'revoked',
      ),
      ...loopProblems(
        to,
        assignments.filter(({ granted }) => granted),
      ),
      ...(othersDefaults
        ? abilityProblems(context, 'alterAccounts').map(({ message }) => ({
            message: `You cannot change which roles are active at sign-in. ${message}`,
          }))
        : []),
      ...(!graph && assignments.some(({ active }) => active)
        ? [
            {
              message:
                'Making a role active at sign-in replaces the list of default roles, which you cannot read without SELECT on mysql.*. Untick “Active at sign-in”.',
            },
          ]
        : []),
    ],
    notices: [
      ...(takesAway && steps.length > 0 ? selfNotices(context, members) : []),
      ...noticeIf(
        inactive.length > 0 && !server.activatesAllRoles,
        'role-not-active',
        'A role that is not active at sign-in gives nothing until the account runs SET ROLE.',
      ),
      ...noticeIf(
        signInRoles.length > 0,
        'role-can-sign-in',
        `Used as a role here, but can also sign in: ${labels(signInRoles)}.`,
      ),
    ],
  });
}
