import { accountKey, accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { grantKey, grantLabel, type Grant } from '@/lib/base/mysql/privileges/grant';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { leftOutNotices } from '@/lib/base/plan/left-out';
import { makePlan, noticeIf, type Plan } from '@/lib/base/plan/plan';
import { groupBy, keyBy, uniqueBy } from '@/lib/base/util/lists';
import { abilityProblems, reachProblems } from '@/lib/identity/accounts/guards';
import type { KnownAccounts } from '@/lib/identity/accounts/inspect';
import { mayRevoke } from '@/lib/identity/grants/grant-option';
import { asStored, grantOptionProblems } from '@/lib/identity/grants/plan';
import { membershipSteps, withAssignments } from '@/lib/identity/roles/membership-steps';
import { roleAdminProblems } from '@/lib/identity/roles/plan-assign';
import { grantsGivenBy, isAmong } from './access-change';
import { isActive, markKey } from './marks';
import type { Adoption, AdoptRoles, Mark } from './model';
import type { Obstacles } from './obstacles';
import { stillHolds } from './older-connections';
import { withRevokes, type Move, type RevokeFacts } from './plan-revokes';
import { inheritedRevokeProblems, nameProblems, roleSteps } from './plan-roles';
import { mustStayDirect, ROUTINES_HIDDEN } from './routines';
import { moveTitle } from './titles';

export interface AdoptionFacts extends RevokeFacts {
  obstacles: Obstacles;
  known: KnownAccounts;
  marks: Mark[];
}

const NOT_FOLLOWED =
  'Check for applications that read SHOW GRANTS or run SET ROLE. SHOW GRANTS FOR an account names its role without that role’s privileges, and a SET ROLE that leaves the role out loses them.';

/** Sorts the members into those that move and those that are left out. One that has finished is neither. */
function sortMembers(
  adoptions: Adoption[],
  context: PlanContext,
  { catalog, obstacles, known, marks, look }: AdoptionFacts,
): { moves: Move[]; leftOut: string[] } {
  const marked = keyBy(marks, markKey);
  const moved = new Map<string, Grant[]>();
  const moves: Move[] = [];
  const leftOut: string[] = [];
  const staying = new Set<string>();
  const asked = adoptions.flatMap(({ role, members, grants }) => members.map((account) => ({ account, role, grants })));
  for (const [key, same] of groupBy(asked, markKey)) {
    const { account, role } = same[0];
    const wanted = same.flatMap(({ grants }) => grants);
    const held = catalog.grantsOf(account);
    const isWanted = isAmong(wanted);
    const grants = held.filter((grant) => isWanted(grant) && !mustStayDirect(grant));
    const hasRole = isActive(catalog, account, role);
    if (hasRole && grants.length === 0) continue;
    // What is safe to move into each of two roles may not be safe to move into both.
    const all = uniqueBy([...wanted, ...(moved.get(accountKey(account)) ?? [])], grantKey);
    const reason =
      obstacles(account, all, role) ??
      reachProblems(context, [account], known)[0]?.message ??
      whyNotRevocable(context, grants, held);
    if (reason) {
      leftOut.push(`${accountLabel(account)}, from ${accountLabel(role)}: ${reason}`);
      continue;
    }
    moved.set(accountKey(account), all);
    for (const grant of held.filter(isWanted).filter(mustStayDirect))
      staying.add(`The revoke of ${grantLabel(grant)}: It stays a direct grant too. ${ROUTINES_HIDDEN}`);
    const keeps = held.filter(isAmong(grantsGivenBy(catalog, role))).filter((grant) => !isWanted(grant));
    const mark = marked.get(key);
    const since = hasRole && mark && stillHolds(mark.since, look.now) ? mark.since : undefined;
    moves.push({ account, role, grants, keeps, isMarked: !!mark, since });
  }
  return { moves, leftOut: [...leftOut, ...staying] };
}

function whyNotRevocable({ operator }: PlanContext, grants: Grant[], held: readonly Grant[]): string | undefined {
  if (grants.every((grant) => mayRevoke(operator, grant, held))) return undefined;
  return (
    grantOptionProblems(operator, grants)[0]?.message ??
    'A partial revoke of your own account keeps you from revoking its grants.'
  );
}

const distinct = (names: AccountName[]): AccountName[] => uniqueBy(names, accountKey);

/** Gives the roles and makes them active first, and then revokes the direct grants that no connection still needs. */
export function planAdoptRoles(intent: AdoptRoles, context: PlanContext, facts: AdoptionFacts): Plan {
  const { catalog } = facts;
  const { graph } = catalog.data;
  const adoptions = intent.adoptions.map((adoption) => ({
    ...adoption,
    grants: uniqueBy(
      adoption.grants.map((grant) => asStored(grant, context.server)),
      grantKey,
    ),
  }));
  const title = moveTitle(adoptions.flatMap(({ role, members }) => members.map((account) => ({ account, role }))));
  const badNames = nameProblems(catalog, adoptions);
  if (badNames.length > 0) return makePlan({ title, problems: badNames });

  const { moves, leftOut } = sortMembers(adoptions, context, facts);
  const roles = distinct(moves.map(({ role }) => role));
  const members = distinct(moves.map(({ account }) => account));
  const used = new Set(roles.map(accountKey));
  const building = adoptions
    .filter(({ role }) => used.has(accountKey(role)))
    .map((adoption) => ({ adoption, steps: roleSteps(context, catalog, adoption) }))
    .filter(({ steps }) => steps.length > 0);
  const joining = moves.filter(({ account, role }) => !isActive(catalog, account, role));
  const assignments = joining.map(({ account, role }) => ({ member: account, role, granted: true, active: true }));
  const assigning = membershipSteps(graph, withAssignments(graph, assignments, []), members);

  const built = building.map(({ adoption }) => adoption.role);
  const plan = makePlan({
    title,
    subjects: { accounts: [...built, ...members], related: roles, adopted: roles },
    steps: [...building.flatMap(({ steps }) => steps), ...assigning],
    notices: [...leftOutNotices(leftOut, {}), ...noticeIf(joining.length > 0, 'roles-not-followed', NOT_FOLLOWED)],
    problems: uniqueBy(
      [
        ...(moves.length > 0 ? abilityProblems(context, 'activateRoles') : []),
        ...(built.some((role) => !catalog.find(role)) ? abilityProblems(context, 'createRoles') : []),
        ...roleAdminProblems(context, distinct(joining.map(({ role }) => role))),
        ...building.flatMap(({ adoption }) => [
          ...grantOptionProblems(context.operator, adoption.grants),
          ...inheritedRevokeProblems(context, adoption),
        ]),
      ],
      ({ message }) => message,
    ),
  });
  return withRevokes(plan, intent, context, moves, facts);
}
