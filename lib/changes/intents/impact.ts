import { unlessDenied } from '@/db/failure';
import { answerFor } from '@/lib/identity/access/answer';
import type { Catalog } from '@/lib/identity/access/catalog';
import { afterDropping, afterSetting, type GrantsAndRoles } from '@/lib/identity/access/forecast';
import { IMPACT_UNKNOWN, impactNotices } from '@/lib/identity/access/impact';
import { readCatalog } from '@/lib/identity/access/inspect';
import type { Authentication } from '@/lib/identity/accounts/model';
import { isTooLongForReplication, replicationPasswordNotices } from '@/lib/identity/accounts/password-length';
import { readDatabases } from '@/lib/identity/grants/inspect-objects';
import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { canRun, withNotices, type Plan } from '@/lib/base/plan/plan';
import { inspectTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { withoutTemporary } from '@/lib/identity/temporary/without-temporary';
import { withEndTimesRemoved } from '@/lib/identity/temporary/plan';
import { uniqueBy } from '@/lib/base/util/lists';
import { ignoredGrantNotices, withUnescapedGrants } from '@/lib/identity/access/plan-escapes';

/** The catalog is undefined if the operator may not read the grant tables. */
export function inspectCatalog(context: Context, about: readonly AccountName[]): Promise<Catalog | undefined> {
  return unlessDenied(readCatalog(context, about));
}

/** Adds notices of who gains and loses access, by comparing the catalog before and after the plan. */
export async function withImpact(
  context: Context,
  plan: Plan,
  before: Catalog | undefined,
  change: (before: Catalog) => Catalog,
  { givesRoles = false } = {},
): Promise<Plan> {
  if (!canRun(plan)) return plan;
  if (!before) return withNotices(plan, [IMPACT_UNKNOWN]);
  const databases = await readDatabases(context.db);
  const asked = { before, after: change(before), databases };
  const { plan: whole, after } =
    givesRoles && context.server.rolesIgnoreEscapes
      ? withUnescapedGrants(plan, context, asked, await inspectTemporaryAccess(context.db))
      : { plan, after: asked.after };
  const touched = whole.subjects.accounts ?? whole.subjects.related ?? [];
  const ignored = ignoredGrantNotices({ before, after, databases }, touched);
  const impact = impactNotices(before, after, touched, databases);
  // An ignored grant is a loss of access, though not one that the catalog shows.
  return withNotices(whole, [
    ...ignored,
    ...impact.filter(({ code }) => code !== 'access-unchanged' || ignored.length === 0),
  ]);
}

/** Works like `withImpact`, for a plan that sets whole accounts and may drop others. */
export async function withImpactOfSetting(
  context: Context,
  plan: Plan,
  accounts: readonly GrantsAndRoles[],
  { dropped = [], givesRoles = false }: { dropped?: readonly AccountName[]; givesRoles?: boolean } = {},
): Promise<Plan> {
  if (accounts.length + dropped.length === 0 || !canRun(plan)) return plan;
  const roles = uniqueBy(
    accounts.flatMap((account) => account.roles),
    accountKey,
  );
  const catalog = await inspectCatalog(context, [...accounts, ...roles, ...dropped]);
  const permanent = accounts.map((account) => ({ account, roles: account.roles, given: account.grants }));
  const temporary = await inspectTemporaryAccess(context.db);
  const released = withEndTimesRemoved(plan, context, temporary, permanent);
  // A plan between whole states leaves temporary access alone, so that access is left out of the comparison.
  const compared = catalog && withoutTemporary(catalog, temporary);
  return withImpact(context, released, compared, (before) => afterDropping(afterSetting(before, accounts), dropped), {
    givesRoles,
  });
}

/** Warns if an account that may replicate gets too long a password. `access` gives the grants of new accounts. */
export async function withReplicationCheck(
  context: Context,
  plan: Plan,
  accounts: readonly (AccountName & { authentication: Authentication })[],
  access: readonly GrantsAndRoles[] = [],
): Promise<Plan> {
  const long = accounts.filter(({ authentication }) => isTooLongForReplication(authentication, context.server));
  const before = long.length > 0 && (await inspectCatalog(context, [...long, ...access.flatMap(({ roles }) => roles)]));
  if (!before) return plan;
  const after = afterSetting(before, access);
  const replicating = long.filter(
    (name) => answerFor(after, name, { privilege: 'REPLICATION SLAVE' }).when === 'sign-in',
  );
  return withNotices(plan, replicationPasswordNotices(replicating));
}

export async function withImpactOfCreating(
  context: Context,
  plan: Plan,
  passwords: readonly (AccountName & { authentication: Authentication })[],
  created: readonly GrantsAndRoles[],
): Promise<Plan> {
  return withReplicationCheck(
    context,
    await withImpactOfSetting(context, plan, created, { givesRoles: true }),
    passwords,
    created,
  );
}
