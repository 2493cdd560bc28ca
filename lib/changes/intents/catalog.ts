import { unlessDenied } from '@/db/failure';
import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { effectsOf, othersNamedBy } from '@/lib/base/plan/effect';
import { canRun, type Plan } from '@/lib/base/plan/plan';
import { uniqueBy } from '@/lib/base/util/lists';
import { Catalog } from '@/lib/identity/access/catalog';
import { afterSteps } from '@/lib/identity/access/forecast';
import { readCatalog } from '@/lib/identity/access/inspect';
import { withUnescapedGrants } from '@/lib/identity/access/plan-escapes';
import { readDatabases } from '@/lib/identity/grants/inspect-objects';
import { inspectSettleable, inspectTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { withEndTimesRemoved, type PermanentChange } from '@/lib/identity/temporary/plan-permanent';

/** The catalog is undefined if the operator may not read the grant tables. */
export function inspectCatalog(context: Context, about: readonly AccountName[]): Promise<Catalog | undefined> {
  return unlessDenied(readCatalog(context, about));
}

/** On MySQL 8.0, a plan that gives roles also respells the grants that those would put out of effect. */
export async function withGrantsKeptInEffect(context: Context, plan: Plan): Promise<Plan> {
  const effects = effectsOf(plan.steps);
  const givesRoles = effects.some(({ kind }) => kind === 'grant-role' || kind === 'default-roles' || kind === 'create');
  if (!context.server.rolesIgnoreEscapes || !givesRoles || !canRun(plan)) return plan;
  const names = effects.flatMap((effect) => [effect.account, ...othersNamedBy(effect)]);
  const before = await inspectCatalog(context, uniqueBy(names, accountKey));
  if (!before) return plan;
  const change = { before, after: afterSteps(before, plan.steps), databases: await readDatabases(context.db) };
  return withUnescapedGrants(plan, context, change, await inspectTemporaryAccess(context.db));
}

/** A plan between whole states grants for good, so it removes the end time of temporary access that it grants again. */
export async function withGrantsMadePermanent(context: Context, plan: Plan): Promise<Plan> {
  const permanent = effectsOf(plan.steps).flatMap((effect): PermanentChange[] => {
    if (effect.kind === 'grants') return [{ account: effect.account, grants: effect.add, isGiven: true }];
    return effect.kind === 'grant-role' ? [{ account: effect.account, roles: [effect.role], isGiven: true }] : [];
  });
  return permanent.length > 0
    ? withEndTimesRemoved(plan, context, await inspectSettleable(context.db), permanent)
    : plan;
}
