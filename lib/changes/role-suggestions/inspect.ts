import type { AccountName } from '@/lib/base/mysql/names/account';
import { isOnObject, scopeKey } from '@/lib/base/mysql/privileges/grant';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { seesEveryObject } from '@/lib/base/mysql/server/operator';
import { NO_CACHE, type Cache } from '@/lib/base/util/cache';
import { uniqueBy } from '@/lib/base/util/lists';
import { wholeCatalog } from '@/lib/identity/access/grant-cache';
import { inspectExistence } from '@/lib/identity/grants/inspect-objects';
import { readAllTemporaryAccess } from '@/lib/identity/temporary/inspect';
import { draftRoles } from './drafts';
import { reusableRoles } from './existing-roles';
import { holdersIn, type Estate } from './holders';
import { propose, roleFromAccount, type Proposal } from './suggest';
import type { Suggestion } from './suggestion';

async function readEstate(context: Context, cache: Cache): Promise<Estate & { gone: string[] }> {
  const catalog = await wholeCatalog(context, cache);
  const temporary = await readAllTemporaryAccess(context.db, cache);
  const onObjects = [...catalog.data.grants.values()].flat().filter(({ scope }) => isOnObject(scope));
  const distinct = uniqueBy(onObjects, ({ scope }) => scopeKey(scope));
  // An object that the operator cannot see may still be there.
  const isThere = seesEveryObject(context.operator) ? await inspectExistence(context, distinct) : () => true;
  const gone = new Set(distinct.filter(({ scope }) => !isThere(scope)).map(({ scope }) => scopeKey(scope)));
  const exists: Estate['exists'] = (scope) => gone.size === 0 || !gone.has(scopeKey(scope));
  return { catalog, operator: context.operator.name, temporary, exists, gone: [...gone] };
}

export async function readProposal(context: Context, cache: Cache = NO_CACHE): Promise<Proposal> {
  const estate = await readEstate(context, cache);
  const holders = holdersIn(estate);
  const draft = () => Promise.resolve(draftRoles(holders, reusableRoles(estate)));
  const drafts = await cache.get('drafts of roles', draft, [estate.operator, estate.gone]);
  return propose({ catalog: estate.catalog, holders, obstacle: () => undefined }, drafts);
}

/** The suggestion that saves most grants comes first. */
export async function readSuggestions(context: Context, cache?: Cache): Promise<Suggestion[]> {
  return (await readProposal(context, cache)).suggestions;
}

/** Gives the account's direct grants as a role, or nothing if it has none that a role could replace. */
export async function suggestFromAccount(
  context: Context,
  account: AccountName,
  cache: Cache = NO_CACHE,
): Promise<Suggestion | undefined> {
  const estate = await readEstate(context, cache);
  const setting = { catalog: estate.catalog, holders: holdersIn(estate), obstacle: () => undefined };
  return roleFromAccount(setting, reusableRoles(estate), account);
}
