import { accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { grantKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import { listNotice, type Notice } from '@/lib/base/plan/plan';
import { uniqueBy } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import type { Catalog } from '@/lib/identity/access/catalog';
import { grantSteps } from '@/lib/identity/grants/grant-steps';
import { Holdings, LOCKING } from './holdings';
import { isServerSchema, type SchemaObject } from './objects';
import type { Need, ReadRule } from './rule-needs';

/** The firewall lets these statements through, or would, but MySQL refuses them to this account. */
export interface MissingPrivileges {
  account: AccountName;
  rules: string[];
  grants: Grant[];
  /** This sentence says so, and leads up to `statements`, which grant what is missing. */
  text: string;
  statements: string[];
}

/** Returns the objects that a name may mean. One without a database is looked for where the account can reach. */
function meantBy({ candidates, isQualified }: Need, holdings: Holdings): SchemaObject[] {
  // Everyone may read some tables of performance_schema.
  if (isQualified) return candidates.filter(({ database }) => database !== 'performance_schema');
  return holdings
    .likelyMeant(candidates)
    .filter(({ database }) => !isServerSchema(database) || holdings.isGrantedIn(database));
}

/** Where something is missing for certain, what may be needed too is added, so that one grant is enough. */
function lackingOn(object: SchemaObject, { certain, possible, reference }: Need, holdings: Holdings): string[] {
  const isLacking = (privilege: string): boolean => holdings.onObject(object, privilege).length === 0;
  const all = [...new Set([...certain, ...possible])];
  const isRefused = certain.some(isLacking) || (reference?.operation === 'update' && all.every(isLacking));
  return isRefused ? all.filter(isLacking) : [];
}

function missingFor(need: Need, holdings: Holdings): Grant[] {
  const lacking = (object: SchemaObject): string[] => lackingOn(object, need, holdings);
  const objects = meantBy(need, holdings);
  if (objects.some((object) => lacking(object).length === 0)) return [];
  // The account may be able to reach a database only so that it can connect to it.
  const worksThere = ({ database }: SchemaObject): boolean =>
    holdings.grants.some(({ scope }) => scope.level === 'table' && scope.database === database);
  return (objects.some(worksThere) ? objects.filter(worksThere) : objects).flatMap((object) =>
    lacking(object).map((privilege) => ({
      scope: object.scope,
      privilege: privilege === LOCKING ? 'UPDATE' : privilege,
    })),
  );
}

/** Finds the privileges that an account lacks for certain. A privilege on some columns counts as held. */
export function missingPrivileges(
  catalog: Catalog,
  account: AccountName,
  rules: ReadRule[],
): MissingPrivileges | undefined {
  if (!catalog.find(account)) return undefined;
  const holdings = new Holdings(catalog, account);
  const refused = rules
    .map(({ rule, needs }) => ({ rule, grants: needs.flatMap((need) => missingFor(need, holdings)) }))
    .filter(({ grants }) => grants.length > 0);
  if (refused.length === 0) return undefined;
  const grants = uniqueBy(
    refused.flatMap((each) => each.grants),
    grantKey,
  );
  const which =
    rules.length === 1 ? 'this statement' : count(refused.length, 'kind of statement', 'kinds of statement');
  return {
    account,
    rules: refused.map(({ rule }) => rule),
    grants,
    text: `${accountLabel(account)} lacks a privilege for ${which}, so MySQL refuses ${refused.length === 1 ? 'it' : 'them'} even where the firewall does not. It still needs:`,
    statements: grantSteps(account, [], grants).map(({ sql }) => `${sql.display};`),
  };
}

export function missingNotices(missing: MissingPrivileges[]): Notice[] {
  return missing.flatMap(({ text, statements }) => listNotice('privilege-missing', text, statements));
}
