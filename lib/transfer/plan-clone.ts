import { labels } from '@/lib/accounts/guards';
import type { Account } from '@/lib/accounts/settings';
import { grantSteps } from '@/lib/grants/grant-steps';
import { passOnProblems } from '@/lib/grants/plan';
import { type AccountName, sameAccount } from '@/lib/names/account';
import type { Plan } from '@/lib/plan/plan';
import type { Grant } from '@/lib/privileges/grant';
import { type RoleGraph, roleGraph } from '@/lib/roles/graph';
import { membershipSteps } from '@/lib/roles/membership-steps';
import type { Situation } from '@/lib/server/facts';

export interface CloneSource {
  account: Account;
  grants: readonly Grant[];
  graph: RoleGraph;
}

/** Adds the source's grants and roles to a plan that creates accounts. The form's default roles replace the source's. */
export function withClonedAccess(
  plan: Plan,
  situation: Situation,
  { account, grants, graph }: CloneSource,
  defaultRoles: AccountName[],
): Plan {
  const clones = plan.subjects.accounts ?? [];
  const isIn = (names: AccountName[], role: AccountName): boolean => names.some((name) => sameAccount(name, role));
  const kept = graph
    .rolesOf(account)
    .filter(({ role }) => isIn(defaultRoles, role) || !isIn(graph.defaultsOf(account), role));
  const created = clones.flatMap((member) => defaultRoles.map((role) => ({ member, role, admin: false })));
  const copied = clones.flatMap((member) => kept.map((membership) => ({ ...membership, member })));
  const notCarried = [
    'its password',
    ...(account.hasSecondPassword ? ['its second password'] : []),
    ...(account.factors.length > 0 ? ['its further factors'] : []),
    'its members',
    'PROXY grants that name it',
    'firewall profiles',
  ];
  const steps = [
    ...clones.flatMap((clone) => grantSteps(clone, [], grants).add),
    ...membershipSteps(roleGraph(created, created), roleGraph([...created, ...copied], created), clones).add,
  ];
  return {
    ...plan,
    steps: plan.steps.length > 0 ? [...plan.steps, ...steps] : [],
    problems: [...plan.problems, ...passOnProblems(situation.operator, grants)],
    notices: [
      ...plan.notices,
      {
        level: 'info',
        text: `Copies the settings, privileges and roles of ${labels([account])}. Not copied: ${notCarried.join(', ')}.`,
      },
    ],
  };
}
