import { accountKey, accountLabel, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { grantLabel } from '@/lib/base/mysql/privileges/grant';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import type { Problem, Step } from '@/lib/base/plan/plan';
import { listed } from '@/lib/base/util/words';
import type { Catalog } from '@/lib/identity/access/catalog';
import { newName } from '@/lib/identity/accounts/model';
import { grantSteps } from '@/lib/identity/grants/grant-steps';
import { planCreateRoles } from '@/lib/identity/roles/plan';
import { grantsGivenBy, isAmong } from './access-change';
import type { Adoption } from './model';

/** A plan that stopped early leaves such a role, and the next attempt completes it. */
function isUnfinished(catalog: Catalog, { role, grants }: Adoption): boolean {
  const { graph, server } = catalog.data;
  return (
    graph.membersOf(role).length === 0 &&
    !server.mandatoryRoles.some((other) => sameAccount(other, role)) &&
    grantsGivenBy(catalog, role).every(isAmong(grants))
  );
}

function whyNotThisName(catalog: Catalog, adoption: Adoption, isRepeated: boolean): string | undefined {
  const { role, grants } = adoption;
  const label = accountLabel(role);
  const existing = catalog.find(role);
  if (existing && existing.barred !== 'role') return `${label} is an account. Choose another name.`;
  const isGiven = isAmong(existing ? grantsGivenBy(catalog, role) : []);
  const lacking = grants.filter((grant) => !isGiven(grant));
  if (lacking.length === 0) return undefined;
  if (existing && !isUnfinished(catalog, adoption))
    return `The role ${label} exists, and does not give ${listed(lacking.map(grantLabel))}. Choose another name.`;
  if (isRepeated) return `${label} is the name of another of these roles. Choose another name.`;
  return existing ? undefined : newName.safeParse(role).error?.issues[0]?.message;
}

export function nameProblems(catalog: Catalog, adoptions: Adoption[]): Problem[] {
  const keys = adoptions.map(({ role }) => accountKey(role));
  return adoptions.flatMap((adoption, index) => {
    const key = accountKey(adoption.role);
    const message = whyNotThisName(catalog, adoption, keys.indexOf(key) !== keys.lastIndexOf(key));
    return message ? [{ path: `adoptions.${index}.role`, message }] : [];
  });
}

/** MySQL passes the operator's own partial revokes on with a global grant, so the role would give less. */
export function inheritedRevokeProblems({ operator }: PlanContext, { grants }: Adoption): Problem[] {
  const global = new Set(grants.flatMap(({ scope, privilege }) => (scope.level === 'global' ? privilege : [])));
  const own = operator.grants.filter(({ scope, privilege }) => scope.level === 'restriction' && global.has(privilege));
  const message = `Your own partial revokes would pass on to the role: ${listed(own.map(grantLabel))}. Use an account without them.`;
  return own.length > 0 ? [{ message }] : [];
}

/** Creates the role if it is missing, and grants it what it lacks. */
export function roleSteps(context: PlanContext, catalog: Catalog, { role, grants }: Adoption): Step[] {
  const isGiven = isAmong(grantsGivenBy(catalog, role));
  const held = catalog.grantsOf(role);
  const roles: AccountName[] = catalog.find(role) ? [] : [role];
  return [
    ...planCreateRoles({ roles, ifNotExists: false }, context, new Map()).steps,
    ...withHolder(role, grantSteps(role, held, [...held, ...grants.filter((grant) => !isGiven(grant))])),
  ];
}

export function withHolder(holder: AccountName, steps: Step[]): Step[] {
  return steps.map((step) => ({ ...step, summary: `${accountLabel(holder)}: ${step.summary}` }));
}
