import { unlessDenied } from '@/db/failure';
import type { Catalog } from '@/lib/access/catalog';
import { impactNotices } from '@/lib/access/impact';
import { readCatalog } from '@/lib/access/inspect';
import { readDatabases } from '@/lib/grants/inspect-objects';
import { accountKey, type AccountName } from '@/lib/names/account';
import type { Plan } from '@/lib/plan/plan';
import { roleGraph } from '@/lib/roles/graph';
import type { Context } from '@/lib/server/inspect';
import { uniqueBy } from '@/lib/text/lists';

/** Undefined when the operator may not read the grant tables. */
export function inspectCatalog(context: Context, about: readonly AccountName[]): Promise<Catalog | undefined> {
  return unlessDenied(readCatalog(context, about));
}

/** Adds to a plan who gains and loses what, by comparing access before and after it. */
export async function withImpact(
  context: Context,
  plan: Plan,
  before: Catalog | undefined,
  change: (before: Catalog) => Catalog,
): Promise<Plan> {
  if (plan.steps.length === 0 || plan.problems.length > 0) return plan;
  const notices = before
    ? impactNotices(before, change(before), plan.subjects.accounts ?? [], await readDatabases(context.db))
    : [{ level: 'info' as const, text: 'Who gains or loses access cannot be worked out without SELECT on mysql.*.' }];
  return { ...plan, notices: [...plan.notices, ...notices] };
}

export function afterDropping(catalog: Catalog, dropped: readonly AccountName[]): Catalog {
  const keys = new Set(dropped.map(accountKey));
  const stays = (name: AccountName): boolean => !keys.has(accountKey(name));
  const { principals, graph } = catalog.data;
  return catalog.with({
    principals: principals.filter(stays),
    graph: roleGraph(
      graph.memberships.filter(({ member, role }) => stays(member) && stays(role)),
      graph.defaults,
    ),
    grants: new Map([...catalog.data.grants].filter(([key]) => !keys.has(key))),
  });
}

/** A dropped role's members lose it, so undo must know them too. */
export function withMembers(plan: Plan, catalog: Catalog | undefined): Plan {
  const dropped = plan.subjects.accounts ?? [];
  const members = dropped.flatMap((role) => catalog?.data.graph.membersOf(role).map(({ member }) => member) ?? []);
  return { ...plan, subjects: { ...plan.subjects, accounts: uniqueBy([...dropped, ...members], accountKey) } };
}
