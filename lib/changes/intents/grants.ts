import { inspectAccounts, type KnownAccounts } from '@/lib/identity/accounts/inspect';
import { inspectExistence, readDatabases, type ExistenceTest } from '@/lib/identity/grants/inspect-objects';
import { changeGrants, type ChangeGrants } from '@/lib/identity/grants/model';
import { changedGrants, editedGrants, planChangeGrants } from '@/lib/identity/grants/plan';
import { withGoneObjectsMarked } from '@/lib/identity/grants/plan-gone';
import { grantKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { withNotices, type Plan } from '@/lib/base/plan/plan';
import { inspectSchedule, inspectSettleable } from '@/lib/identity/temporary/inspect';
import { withGrantsUntil, withoutCovered } from '@/lib/identity/temporary/plan';
import { grantsWithOtherEnd, withEndTimesRemoved, type Settleable } from '@/lib/identity/temporary/plan-permanent';
import { unescapedGrantNotices } from '@/lib/identity/access/plan-escapes';
import { ignoresEscapes } from '@/lib/identity/access/escapes';
import type { Catalog } from '@/lib/identity/access/catalog';
import { inspectCatalog } from './catalog';
import { defineChange } from './change';
import { uniqueBy } from '@/lib/base/util/lists';
import { markerOf } from '@/lib/identity/temporary/end-time-steps';

interface GrantingFacts {
  catalog: Catalog | undefined;
  databases: string[];
  known: KnownAccounts;
  exists: ExistenceTest;
}

/** One reading serves the changes of any number of accounts. */
export async function inspectGranting(context: Context, intents: ChangeGrants[]): Promise<GrantingFacts> {
  const accounts = intents.map(({ account }) => account);
  const catalog = await inspectCatalog(context, accounts);
  const grants = intents.flatMap(({ account, add, remove }) => [...add, ...(catalog?.grantsOf(account) ?? remove)]);
  return {
    catalog,
    databases: await readDatabases(context.db),
    known: await inspectAccounts(context.db, accounts),
    exists: await inspectExistence(context, grants),
  };
}

/** `added` has the grants that the account does not hold yet. */
export async function planGranting(
  context: Context,
  intent: ChangeGrants,
  alreadyRead?: GrantingFacts,
): Promise<{ plan: Plan; added: Grant[] }> {
  const { server } = context;
  const { account } = intent;
  const { catalog, databases, known, exists } = alreadyRead ?? (await inspectGranting(context, [intent]));
  const held = catalog && [...catalog.grantsOf(account)];
  const plan = planChangeGrants(intent, context, { held, known, databases, exists });
  const edited = editedGrants(held ?? [], intent, server);
  const { added } = changedGrants(held ?? [], edited);
  const noted = withNotices(
    plan,
    held && ignoresEscapes(catalog, account) ? unescapedGrantNotices(held, edited, databases) : [],
  );
  return { plan: withGoneObjectsMarked(noted, exists), added };
}

export async function planGrantChange(
  context: Context,
  asked: ChangeGrants,
  alreadyRead?: GrantingFacts & { temporary: Settleable[] },
): Promise<Plan> {
  const intent = asked.until === undefined ? asked : { ...asked, remove: withoutCovered(asked.remove, asked.add) };
  const { account, remove, until } = intent;
  const { plan, added } = await planGranting(context, intent, alreadyRead);
  const temporary = alreadyRead?.temporary ?? (await inspectSettleable(context.db, [account]));
  // What is asked for again, as by a preset, takes the new end time, or loses its own.
  const asking = editedGrants([], { ...intent, remove: [] }, context.server);
  const changed = [...added, ...grantsWithOtherEnd(temporary, account, asking, until)];
  const settling = [
    { account, grants: changed, isGiven: until === undefined },
    { account, grants: remove },
  ];
  if (until === undefined) return withEndTimesRemoved(plan, context, temporary, settling);
  const timed = { accounts: [account], grants: uniqueBy(changed, grantKey), until };
  // An earlier try of this same change may have left its own end time, which must stay.
  const others = temporary.filter(({ id }) => id !== markerOf(context, timed).id);
  const settled = withEndTimesRemoved(plan, context, others, settling);
  return withGrantsUntil(settled, context, await inspectSchedule(context, [account]), timed, remove);
}

export const grantChanges = {
  'grant.change': defineChange(changeGrants, (context, asked) => planGrantChange(context, asked)),
};
