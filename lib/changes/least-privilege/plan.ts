import { Catalog } from '@/lib/identity/access/catalog';
import { changeProblems, labels, selfNotices } from '@/lib/identity/accounts/guards';
import type { KnownAccounts } from '@/lib/identity/accounts/inspect';
import { profileLabel } from '@/lib/firewall/profiles/profile';
import { grantSteps } from '@/lib/identity/grants/grant-steps';
import { changedGrants, grantOptionProblems } from '@/lib/identity/grants/plan';
import { isOnObject } from '@/lib/base/mysql/privileges/grant';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { makePlan, noticeIf, type Plan } from '@/lib/base/plan/plan';
import { membershipSteps, withAssignments } from '@/lib/identity/roles/membership-steps';
import { listed } from '@/lib/base/util/words';
import { isKeepable } from './kept-grants';
import type { NarrowGrants } from './model';
import { planRehearsal } from './plan-rehearsal';
import type { StandIn } from './stand-in';
import { describeGrants, type Proposal } from './proposal';

interface NarrowingFacts {
  catalog: Catalog;
  databases: string[];
  known: KnownAccounts;
  standIn: StandIn;
  hasReplicas: boolean;
}

export function planLeastPrivilege(
  context: PlanContext,
  { account, keep, skipRehearsal }: NarrowGrants,
  proposal: Proposal,
  { catalog, databases, known, standIn, hasReplicas }: NarrowingFacts,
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
  const isNarrowing = unused.length > 0;
  const rehearsal = isNarrowing ? planRehearsal(context, proposal, standIn, skipRehearsal) : makePlan({ title: '' });
  const granted = rehearsal.steps.length > 0 ? proposal.used : added;
  const mayStopReplica = isNarrowing && hasReplicas && granted.some(({ scope }) => isOnObject(scope));
  return makePlan({
    title: `Narrow the grants of ${labels([account])} to its allowlist`,
    subjects: { accounts: [account], related: proposal.revokedRoles },
    steps: isNarrowing ? [...rehearsal.steps, ...steps] : [],
    choices: rehearsal.choices,
    comparison: {
      headings: ['Granted now', 'Kept for its rules'],
      rows: [
        { subject: labels([account]), before: describeGrants(proposal.granted), after: describeGrants(proposal.used) },
      ],
    },
    problems: [
      ...changeProblems(context, 'write', [account], known),
      ...unknowns.slice(0, 20).map((unknown) => ({ message: `Cannot tell what it needs. ${unknown}` })),
      ...(isNarrowing ? grantOptionProblems(context.operator, [...added, ...removed]) : []),
      ...keep
        .filter((name) => !isKeepable(name, proposal.index, databases))
        .map((name) => ({
          path: 'keep',
          message: `There is no ${name}. Name a table or routine as db.name, or a database as db.*.`,
        })),
      ...rehearsal.problems,
    ],
    notices: [
      ...noticeIf(
        lenient.length > 0 && isNarrowing,
        'allowlist-may-be-incomplete',
        `The allowlist may be incomplete, as ${listed(lenient)}: a statement outside it runs today, and may fail after this.`,
      ),
      ...noticeIf(
        mayStopReplica,
        'replica-may-lack-table',
        'This server has replicas. A GRANT on a table stops a replica that lacks the table, also in a rehearsal. Check that each replica has the tables that are kept.',
      ).map((notice) => ({ ...notice, volatile: true })),
      ...rehearsal.notices,
      ...notices,
      ...(isNarrowing ? selfNotices(context, [account]) : []),
    ],
  });
}
