import { Catalog } from '@/lib/identity/access/catalog';
import { afterAssigning, afterGranting } from '@/lib/identity/access/forecast';
import { changeProblems, labels, selfNotices } from '@/lib/identity/accounts/guards';
import type { KnownAccounts } from '@/lib/identity/accounts/inspect';
import { profileLabel } from '@/lib/firewall/profiles/profile';
import { grantSteps } from '@/lib/identity/grants/grant-steps';
import { changedGrants, grantOptionProblems } from '@/lib/identity/grants/plan';
import type { AccountName } from '@/lib/base/mysql/names/account';
import { grantKey } from '@/lib/base/mysql/privileges/grant';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { makePlan, noticeIf, type Plan } from '@/lib/base/plan/plan';
import { membershipSteps } from '@/lib/identity/roles/membership-steps';
import { uniqueBy } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { describeGrants, type Proposal } from './proposal';

export function afterProposal(catalog: Catalog, account: AccountName, { grants, revokedRoles }: Proposal): Catalog {
  const revoked = revokedRoles.map((role) => ({ member: account, role, granted: false }));
  return afterGranting(afterAssigning(catalog, revoked), account, grants);
}

export function planLeastPrivilege(
  context: PlanContext,
  account: AccountName,
  proposal: Proposal,
  catalog: Catalog,
  known: KnownAccounts,
): Plan {
  const { unused, unknowns, notices, grants, profiles } = proposal;
  const direct = catalog.grantsOf(account);
  // The narrow grants come first here. They add nothing that the account lacks, and it keeps working throughout.
  const both = uniqueBy([...direct, ...grants], grantKey);
  const narrowing = grantSteps(account, both, grants);
  const steps = [
    ...grantSteps(account, direct, both).add,
    ...narrowing.remove,
    ...narrowing.add,
    ...membershipSteps(catalog.data.graph, afterProposal(catalog, account, proposal).data.graph, [account]).remove,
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
