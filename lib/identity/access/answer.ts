import type { Principal } from '@/lib/identity/accounts/inspect-principals';
import { nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import type { Catalog } from './catalog';
import { decide, type AccessDecision, type Question } from './decide';

export interface Answer extends AccessDecision {
  account: AccountName;
  barred: Principal['barred'];
  when: 'sign-in' | 'set-role' | 'never';
  /** With `set-role`, these are the roles to activate. */
  roles?: AccountName[];
}

/** More roles can give less, since their database rows can hide others. So each is also tried alone, as is NONE. */
function otherRoleChoices(catalog: Catalog, account: AccountName): AccountName[][] {
  const granted = catalog.grantedRoles(account);
  if (granted.length === 0) return [];
  return [...granted.map((role) => [role]), ...(granted.length > 1 ? [granted] : []), []];
}

/** The account page, /access and `portcullis can` all answer with this, so that they agree. */
export function answerFor(catalog: Catalog, principal: Principal, question: Question): Answer {
  const { server } = catalog.data;
  const account = nameOnly(principal);
  const { barred } = principal;
  // A role is judged by what it gives its members, for whom the roles inside it are always active.
  const atSignIn =
    barred === 'role' ? catalog.data.graph.rolesOf(account).map(({ role }) => role) : catalog.rolesAtSignIn(account);
  const first = decide(catalog.sourcesFor(account, atSignIn), question, server);
  // Object.assign is several times faster than a spread, and this line runs for every account.
  if (first.allowed) return Object.assign(first, { account, barred, when: 'sign-in' as const });
  for (const roles of barred === 'role' ? [] : otherRoleChoices(catalog, account)) {
    const decision = decide(catalog.sourcesFor(account, roles), question, server);
    if (decision.allowed) return { ...decision, obstacles: first.obstacles, account, barred, when: 'set-role', roles };
  }
  return { ...first, account, barred, when: 'never' };
}

export function canDoNow({ when, barred, uncertain }: Answer): boolean {
  return when === 'sign-in' && !barred && !uncertain;
}
