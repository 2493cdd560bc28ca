import { Catalog } from '@/lib/identity/access/catalog';
import { changeProblems, labels, selfNotices } from '@/lib/identity/accounts/guards';
import type { KnownAccounts } from '@/lib/identity/accounts/inspect';
import { profileLabel } from '@/lib/firewall/profiles/profile';
import { grantSteps } from '@/lib/identity/grants/grant-steps';
import { changedGrants, grantOptionProblems } from '@/lib/identity/grants/plan';
import type { AccountName } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { makePlan, noticeIf, type Plan } from '@/lib/base/plan/plan';
import { membershipSteps, withAssignments } from '@/lib/identity/roles/membership-steps';
import { listed } from '@/lib/base/util/words';
import { describeGrants, type Proposal } from './proposal';

export function planLeastPrivilege(
  context: PlanContext,
  account: AccountName,
  proposal: Proposal,
  catalog: Catalog,
  known: KnownAccounts,
): Plan {
  const { unused, unknowns, notices, grants, profiles } = proposal;
  const direct = catalog.grantsOf(account);
  const { graph } = catalog.data;
  const revoked = proposal.revokedRoles.map((role) => ({ member: account, role, granted: false }));
  const steps = [
    ...grantSteps(account, direct, grants),
    ...membershipSteps(graph, withAssignments(graph, revoked, context.server.mandatoryRoles), [account]),
  ];
  const { added, removed } = changedGrants(direct, grants);
  const lenient = profiles
    .filter(({ mode }) => mode !== 'PROTECTING')
    .map((profile) => `${profileLabel(profile)} is ${profile.mode}`);
  return makePlan({
    title: `Narrow the grants of ${labels([account])} to its allowlist`,
    subjects: { accounts: [account], related: proposal.revokedRoles },
    steps: unused.length > 0 ? steps : [],
    comparison: {
      headings: ['Granted now', 'Used by its rules'],
      rows: [
        { subject: labels([account]), before: describeGrants(proposal.granted), after: describeGrants(proposal.used) },
      ],
    },
    problems: [
      ...changeProblems(context, 'write', [account], known),
      ...unknowns.slice(0, 20).map((unknown) => ({ message: `Cannot tell what it needs. ${unknown}` })),
      ...(unused.length > 0 ? grantOptionProblems(context.operator, [...added, ...removed]) : []),
    ],
    notices: [
      ...noticeIf(
        lenient.length > 0 && unused.length > 0,
        'allowlist-may-be-incomplete',
        `The allowlist may be incomplete, as ${listed(lenient)}: a statement outside it runs today, and may fail after this.`,
      ),
      ...notices.slice(0, 20),
      ...(unused.length > 0 ? selfNotices(context, [account]) : []),
    ],
  });
}
