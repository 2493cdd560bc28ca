import type { Principal } from '@/lib/accounts/inspect-principals';
import { type AccountName, compareAccounts, nameOnly } from '@/lib/names/account';
import type { Catalog } from './catalog';
import { decide, type Decision, type Question } from './decide';

export interface Answer extends Decision {
  account: AccountName;
  barred: Principal['barred'];
  when: 'sign-in' | 'set-role' | 'never';
  /** The roles to activate, for `set-role`. */
  roles?: AccountName[];
}

/** More roles can give less, since their database rows can hide others. So each is also tried alone, and none. */
function otherRoleChoices(catalog: Catalog, account: AccountName): AccountName[][] {
  const granted = catalog.grantedRoles(account);
  if (granted.length === 0) return [];
  return [...granted.map((role) => [role]), ...(granted.length > 1 ? [granted] : []), []];
}

/** The one answer behind the account page, /access and `portcullis can`. */
export function answerFor(catalog: Catalog, principal: Principal, question: Question): Answer {
  const { server } = catalog.data;
  const account = nameOnly(principal);
  const { barred } = principal;
  // A role is judged by what it gives its members, for whom the roles inside it are always active.
  const atSignIn =
    barred === 'role' ? catalog.data.graph.rolesOf(account).map(({ role }) => role) : catalog.rolesAtSignIn(account);
  const first = decide(catalog.session(account, atSignIn), question, server);
  // Not a spread, which is several times slower, and this line runs for every account.
  if (first.allowed) return Object.assign(first, { account, barred, when: 'sign-in' as const });
  for (const roles of barred === 'role' ? [] : otherRoleChoices(catalog, account)) {
    const decision = decide(catalog.session(account, roles), question, server);
    if (decision.allowed) return { ...decision, obstacles: first.obstacles, account, barred, when: 'set-role', roles };
  }
  return { ...first, account, barred, when: 'never' };
}

export function canDoNow({ when, barred, uncertain }: Answer): boolean {
  return when === 'sign-in' && !barred && !uncertain;
}

/** Leaves out the grants that cannot bear on the question, which makes asking it of every account cheap. */
function narrowedTo(catalog: Catalog, { privilege }: Question): Catalog {
  const grants = new Map(catalog.data.grants);
  for (const [key, held] of grants) {
    const bearing = held.filter((grant) => grant.privilege === privilege || grant.scope.level !== 'global');
    if (bearing.length < held.length) grants.set(key, bearing);
  }
  return catalog.with({ grants });
}

/** Everyone who holds the privilege, or holds it on some of the table's columns; those who can use it now come first. */
export function whoCan(whole: Catalog, question: Question): Answer[] {
  const catalog = narrowedTo(whole, question);
  const rank = ({ when, barred }: Answer): number =>
    barred === 'role' ? 4 : barred ? 3 : ['sign-in', 'set-role', 'never'].indexOf(when);
  return catalog.data.principals
    .map((principal) => answerFor(catalog, principal, question))
    .filter(({ when, obstacles }) => when !== 'never' || obstacles.some(({ kind }) => kind === 'some-columns'))
    .sort((left, right) => rank(left) - rank(right) || compareAccounts(left.account, right.account));
}
