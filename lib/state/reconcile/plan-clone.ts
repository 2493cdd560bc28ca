import { labels } from '@/lib/identity/accounts/guards';
import { ANONYMOUS_HAS_NO_ROLES } from '@/lib/identity/accounts/plan-create';
import type { Account } from '@/lib/identity/accounts/settings';
import { grantSteps } from '@/lib/identity/grants/grant-steps';
import type { ExistenceTest } from '@/lib/identity/grants/inspect-objects';
import { whyUngrantable } from '@/lib/identity/grants/obstacles';
import { mayGrant } from '@/lib/identity/grants/grant-option';
import { grantOptionProblems } from '@/lib/identity/grants/plan';
import { sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { grantLabel, type Grant } from '@/lib/base/mysql/privileges/grant';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { listNotice, makeNotice, type Plan } from '@/lib/base/plan/plan';
import { roleGraph, type RoleGraph } from '@/lib/identity/roles/graph';
import { membershipSteps } from '@/lib/identity/roles/membership-steps';
import { roleAdminProblems } from '@/lib/identity/roles/plan-assign';

export interface CloneSource {
  account: Account;
  grants: readonly Grant[];
  graph: RoleGraph;
  exists: ExistenceTest;
}

/** Adds the source's grants and roles to a plan that creates accounts. The form's default roles replace the source's. */
export function planClone(
  plan: Plan,
  context: PlanContext,
  { account, grants: held, graph, exists }: CloneSource,
  defaultRoles: AccountName[],
): Plan {
  const whyNot = (grant: Grant): string | undefined =>
    mayGrant(context.operator, grant) ? whyUngrantable(grant, held, exists) : undefined;
  const grants = held.filter((grant) => !whyNot(grant));
  const leftOut = held.filter(whyNot).map((grant) => `${grantLabel(grant)}. ${whyNot(grant)}`);
  const clones = plan.subjects.accounts ?? [];
  const isIn = (names: AccountName[], role: AccountName): boolean => names.some((name) => sameAccount(name, role));
  const kept = graph
    .rolesOf(account)
    .filter(({ role }) => isIn(defaultRoles, role) || !isIn(graph.defaultsOf(account), role));
  const created = clones.flatMap((member) => defaultRoles.map((role) => ({ member, role, admin: false })));
  const copied = clones.flatMap((member) => kept.map((membership) => ({ ...membership, member })));
  const notCarried = [
    'its password',
    ...(account.hasSecondPassword ? ['its secondary password'] : []),
    ...(account.factors.length > 0 ? ['its multi-factor authentication'] : []),
    'its members',
    'PROXY grants that name it',
    'firewall profiles',
  ];
  const steps = [
    ...clones.flatMap((clone) => grantSteps(clone, [], grants)),
    ...membershipSteps(roleGraph(created, created), roleGraph([...created, ...copied], created), clones),
  ];
  return {
    ...plan,
    steps: plan.steps.length > 0 ? [...plan.steps, ...steps] : [],
    problems: [
      ...plan.problems,
      ...(kept.length > 0 && clones.some(({ user }) => user === '') ? [{ message: ANONYMOUS_HAS_NO_ROLES }] : []),
      ...grantOptionProblems(context.operator, grants),
      ...roleAdminProblems(
        context,
        kept.map(({ role }) => role),
      ),
    ],
    notices: [
      ...plan.notices,
      makeNotice(
        'clone-incomplete',
        `Copies the settings, privileges and roles of ${labels([account])}. Not copied: ${notCarried.join(', ')}.`,
      ),
      ...listNotice('clone-grants-left-out', 'Not copied, since MySQL would refuse it:', leftOut),
    ],
  };
}
