import type { AccountName } from '@/lib/base/mysql/names/account';
import { isOnObject, scopeKey } from '@/lib/base/mysql/privileges/grant';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { seesEveryObject } from '@/lib/base/mysql/server/operator';
import { NO_CACHE, type Cache } from '@/lib/base/util/cache';
import { uniqueBy } from '@/lib/base/util/lists';
import { wholeCatalog } from '@/lib/identity/access/grant-cache';
import { inspectExistence } from '@/lib/identity/grants/inspect-objects';
import { readAllTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { readObstacles } from '@/lib/changes/role-adoption/obstacles';
import { firstMovable, plainCopies, type Copies } from './copies';
import { draftRoles } from './drafts';
import { reusableRoles } from './existing-roles';
import { holdersIn, whyNothingToMove, type Estate } from './holders';
import { propose, roleFromAccount, takenNames, type Proposal } from './suggest';
import type { Suggestion } from './suggestion';

type Known = Pick<Estate, 'catalog' | 'temporary'>;

async function readKnown(context: Context, cache: Cache): Promise<Known> {
  return { catalog: await wholeCatalog(context, cache), temporary: await readAllTemporaryAccess(context.db, cache) };
}

async function readEstate(context: Context, { catalog, temporary }: Known): Promise<Estate & { gone: string[] }> {
  const onObjects = [...catalog.data.grants.values()].flat().filter(({ scope }) => isOnObject(scope));
  const distinct = uniqueBy(onObjects, ({ scope }) => scopeKey(scope));
  // An object that the operator cannot see may still be there.
  const isThere = seesEveryObject(context.operator) ? await inspectExistence(context, distinct) : () => true;
  const gone = new Set(distinct.filter(({ scope }) => !isThere(scope)).map(({ scope }) => scopeKey(scope)));
  const exists: Estate['exists'] = (scope) => gone.size === 0 || !gone.has(scopeKey(scope));
  return { catalog, operator: context.operator.name, temporary, exists, gone: [...gone] };
}

export async function readProposal(context: Context, cache: Cache = NO_CACHE): Promise<Proposal> {
  const estate = await readEstate(context, await readKnown(context, cache));
  const holders = holdersIn(estate);
  const draft = () => draftRoles(holders, reusableRoles(estate));
  const drafts = await cache.get('drafts of roles', draft, [estate.operator, estate.gone]);
  const { catalog } = estate;
  return propose({ catalog, holders, obstacle: await readObstacles(context, catalog) }, drafts);
}

/** The suggestion that saves most grants comes first. */
export async function readSuggestions(context: Context, cache?: Cache): Promise<Suggestion[]> {
  return (await readProposal(context, cache)).suggestions;
}

/** Gives the account's direct grants as a role, or the reason why no role can be made from it. */
export async function suggestFromAccount(
  context: Context,
  account: AccountName,
  cache: Cache = NO_CACHE,
): Promise<Suggestion | { reason: string }> {
  const estate = await readEstate(context, await readKnown(context, cache));
  const { catalog } = estate;
  const setting = { catalog, holders: holdersIn(estate), obstacle: await readObstacles(context, catalog) };
  return roleFromAccount(setting, reusableRoles(estate), account) ?? { reason: whyNothingToMove(estate, account) };
}

/** Finds one example of grants that a role could replace, and is quick enough for every page that shows findings. */
export async function readCopies(context: Context, known: Known): Promise<Copies | undefined> {
  const copies = plainCopies(holdersIn(await readEstate(context, known)));
  if (copies.length === 0) return undefined;
  return firstMovable(copies, await readObstacles(context, known.catalog), takenNames(known.catalog));
}
