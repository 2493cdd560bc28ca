// While a role is active, MySQL merges an account's grants with the role's, so it does not matter which holds one.
// Access changes only if the role gives more, or if having a role at all changes which rows MySQL uses.

import { accountLabel, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { grantKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import { createdRole } from '@/lib/base/plan/effect';
import { firstWildcard, unescapePattern } from '@/lib/base/util/like';
import { keyBy } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { changesFor, describeRights, type AccessChange } from '@/lib/identity/access/access-changes';
import type { Catalog } from '@/lib/identity/access/catalog';
import { ESCAPES_IGNORED, ignoredGrants } from '@/lib/identity/access/escapes';
import { Forecast } from '@/lib/identity/access/forecast';
import { coversDatabase } from '@/lib/identity/grants/patterns';
import { editedGrants } from '@/lib/identity/grants/plan';
import { chainEnds, inheritedChains } from '@/lib/identity/roles/graph';

/** Returns the role, and the roles inside it. */
export function rolesWithin(catalog: Catalog, role: AccountName): AccountName[] {
  return chainEnds(inheritedChains(catalog.data.graph, [role]));
}

export function grantsGivenBy(catalog: Catalog, role: AccountName): Grant[] {
  return rolesWithin(catalog, role).flatMap((holder) => catalog.grantsOf(holder));
}

/** Returns a test for whether these grants include one, with its own grant option if it has that. */
export function isAmong(grants: readonly Grant[]): (grant: Grant) => boolean {
  const byKey = keyBy([...grants, ...grants.filter(({ grantable }) => grantable)], grantKey);
  return (grant) => {
    const found = byKey.get(grantKey(grant));
    return !!found && (!grant.grantable || !!found.grantable);
  };
}

/** Returns the other accounts that MySQL also gives this one's database and table grants. */
function borrowersOf(catalog: Catalog, account: AccountName): AccountName[] {
  return catalog
    .named(account.user)
    .filter((other) => catalog.find(other) && other.barred !== 'role')
    .filter((other) => catalog.namesakesOf(other).some((namesake) => sameAccount(namesake, account)));
}

/** If no row of a plain account competes with another, any grants that it holds can move into a role. */
export function isPlain(catalog: Catalog, databases: readonly string[], account: AccountName): boolean {
  const { partialRevokes, rolesIgnoreEscapes } = catalog.data.server;
  const sharesRows = (other: AccountName): boolean =>
    !sameAccount(other, account) && catalog.grantsOf(other).some(({ scope }) => 'database' in scope);
  if (catalog.named(account.user).length > 1 || catalog.named('').some(sharesRows)) return false;
  const scopes = catalog.holdersFor(account).flatMap((holder) => catalog.grantsOf(holder).map(({ scope }) => scope));
  if (scopes.some(({ level }) => level === 'restriction')) return false;
  if (partialRevokes) return true;
  const spellings = [...new Set(scopes.flatMap((scope) => (scope.level === 'database' ? scope.database : [])))];
  if (rolesIgnoreEscapes && spellings.some((spelling) => spelling.includes('\\'))) return false;
  if (spellings.length < 2 || spellings.every((spelling) => firstWildcard(spelling) < 0)) return true;
  return [...new Set([...databases, ...spellings.map(unescapePattern)])].every(
    (database) => spellings.filter((spelling) => coversDatabase(spelling, database, false)).length < 2,
  );
}

function describeChanges(changes: AccessChange[]): string {
  const phrase = (verb: string, gained: boolean): string[] => {
    const rights = changes.filter((change) => change.gained === gained);
    return rights.length > 0 ? [`${verb} ${listed(describeRights(rights, 4))}`] : [];
  };
  return [...phrase('lose', false), ...phrase('gain', true)].join(', and ');
}

function causeOf(catalog: Catalog, account: AccountName, grants: readonly Grant[], role: AccountName): string {
  const held = catalog.grantsOf(account);
  if (![...grants, ...grantsGivenBy(catalog, role)].every(isAmong(held))) return 'The role gives more than it holds.';
  if (held.some(({ scope }) => scope.level === 'restriction'))
    return 'Its partial revokes would not limit a role in the same way.';
  const lenders = catalog.namesakesOf(account).filter((other) => catalog.grantsOf(other).length > 0);
  return lenders.length > 0
    ? `While a role is active, MySQL no longer applies the grants of ${listed(lenders.map(accountLabel))} to it.`
    : 'While a role is active, MySQL chooses otherwise among grants that match the same database.';
}

/** Plays the adoption through, and says how access would differ once the role is active, or once the grants are gone. */
export function whyAccessChanges(
  catalog: Catalog,
  databases: string[],
  account: AccountName,
  grants: readonly Grant[],
  role: AccountName,
): string | undefined {
  const borrowers = borrowersOf(catalog, account);
  const around = [role, ...[account, ...borrowers].flatMap((name) => [name, ...catalog.rivalsOf(name)])];
  const forecast = new Forecast(catalog);
  const before = forecast.catalogOf(around);
  const defaults = catalog.data.graph.defaultsOf(account);
  const isGranted = catalog.data.graph.rolesOf(account).some((held) => sameAccount(held.role, role));
  forecast.apply([
    createdRole(role),
    { kind: 'grants', account: role, add: grants, remove: [] },
    ...(isGranted ? [] : [{ kind: 'grant-role' as const, account, role, admin: false }]),
    { kind: 'default-roles', account, roles: [...defaults, role] },
  ]);
  const waiting = forecast.catalogOf(around);
  const held = catalog.grantsOf(account);
  const stays = isAmong(editedGrants(held, { add: [], remove: [...grants] }, catalog.data.server));
  forecast.apply([{ kind: 'grants', account, add: [], remove: held.filter((grant) => !stays(grant)) }]);
  const finished = forecast.catalogOf(around);

  for (const after of [finished, waiting]) {
    const changes = changesFor({ before, after, databases }, account);
    if (changes.length > 0) return `It would ${describeChanges(changes)}. ${causeOf(catalog, account, grants, role)}`;
  }
  // Its open connections would go on needing the lender's grant, and nothing would make the lender's revoke wait.
  const isHeld = isAmong(held);
  const isBorrowed = isAmong(grants.filter((grant) => 'database' in grant.scope && !isHeld(grant)));
  const lender = catalog.namesakesOf(account).find((other) => catalog.grantsOf(other).some(isBorrowed));
  if (lender && catalog.rolesAtSignIn(account).length === 0)
    return `It has some of these grants only because MySQL applies those of ${accountLabel(lender)} to it.`;
  const ignoredAlready = new Set(ignoredGrants(before, account, databases).map(({ spelling }) => spelling));
  const ignored = ignoredGrants(finished, account, databases).find(({ spelling }) => !ignoredAlready.has(spelling));
  if (ignored) return `It would be refused in ${ignored.database}, despite ${ignored.spelling}.*. ${ESCAPES_IGNORED}`;
  for (const borrower of borrowers) {
    const changes = changesFor({ before, after: finished, databases }, borrower);
    if (changes.length > 0)
      return `MySQL also applies its direct grants to ${accountLabel(borrower)}, which would ${describeChanges(changes)}.`;
  }
  return undefined;
}
