import { accountKey, accountLabel, nameOnly, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { grantKey, scopeLabel, type Grant } from '@/lib/base/mysql/privileges/grant';
import { sortPrivileges } from '@/lib/base/mysql/privileges/levels';
import { groupBy, keyBy, lastOf, uniqueBy, type NonEmpty } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import type { Principal } from '@/lib/identity/accounts/inspect-principals';
import { chainEnds, memberChains } from '@/lib/identity/roles/graph';
import { answerFor } from './answer';
import type { Catalog } from './catalog';
import { decide, type Question } from './decide';
import { objectLabel } from './explain';
import { nameAfter, type BeforeAndAfter } from './forecast';
import { hostCovers } from './hosts';
import { probesOf } from './probes';

/** `where` names the object, and the extent of a change that is only partial. */
export interface Right {
  privilege: string;
  where: string;
}

export interface AccessChange extends Right {
  gained: boolean;
  /** The admin option, PROXY and a privilege's own grant option have no question. */
  question?: Question;
}

/** These accounts all have the same access, and the same changes to it. */
export interface AlikeAccounts {
  accounts: NonEmpty<Principal>;
  changes: AccessChange[];
}

/** Returns the accounts whose access a change to these holders can alter. */
export function reachedBy(catalog: Catalog, touched: readonly AccountName[]): Principal[] {
  const { graph, server, principals } = catalog.data;
  const members = memberChains(graph, touched);
  const users = new Set(touched.map(({ user }) => user));
  const everyone = users.has('') || server.mandatoryRoles.some((role) => members.has(accountKey(role)));
  const keys = new Set(chainEnds(members).map(accountKey));
  return principals.filter(
    (principal) =>
      principal.barred !== 'role' && (everyone || keys.has(accountKey(principal)) || users.has(principal.user)),
  );
}

export const REACH = { none: 0, bySetRole: 1, atSignIn: 2 };

/** Says how far an account has a privilege, even if it is locked. A global privilege counts despite its exceptions. */
export function reach(catalog: Catalog, account: AccountName, question: Question): number {
  if (!catalog.find(account)) return REACH.none;
  const { when, obstacles } = answerFor(catalog, nameOnly(account), question);
  if (when === 'sign-in' || (question.database === undefined && obstacles.length > 0)) return REACH.atSignIn;
  return when === 'set-role' ? REACH.bySetRole : REACH.none;
}

function isUncertain(catalog: Catalog, account: AccountName, question: Question): boolean {
  return (
    question.database !== undefined &&
    !!catalog.find(account) &&
    answerFor(catalog, nameOnly(account), question).uncertain
  );
}

/** Describes a change that goes only part of the way between no access and access at sign-in. */
function extentOf(was: number, is: number): string {
  if (Math.max(was, is) === REACH.bySetRole) return ' (by SET ROLE)';
  return Math.min(was, is) === REACH.bySetRole ? ' (at sign-in)' : '';
}

export const questionKey = (question: Question): string =>
  `${question.privilege}\0${objectLabel(question)}\0${question.routine?.type ?? ''}`;

/** Returns the questions whose answers can differ as these holders' grants go from before to after. */
export function questionsAbout({ before, after, databases }: BeforeAndAfter, holders: AccountName[]): Question[] {
  const grants = uniqueBy(holders, accountKey).flatMap((holder) => [
    ...before.grantsOf(holder),
    ...after.grantsOf(holder),
  ]);
  // Under partial_revokes, a name with % or \ is meant as a pattern, and matches nothing.
  const isDead = ({ scope }: Grant): boolean =>
    before.data.server.partialRevokes &&
    scope.level === 'database' &&
    /[%\\]/.test(scope.database) &&
    !databases.includes(scope.database);
  return uniqueBy(
    uniqueBy(grants, grantKey)
      .filter((grant) => !isDead(grant))
      .flatMap((grant) => probesOf(grant, databases, before.data.server)),
    questionKey,
  );
}

/** Returns the rights to act as another account, or to pass on a role or a dynamic privilege. */
function delegationsOf(catalog: Catalog, account: AccountName): Right[] {
  if (!catalog.find(account)) return [];
  const { own, roles } = catalog.sourcesFor(account, catalog.grantedRoles(account));
  const sources = [own, ...roles];
  return [
    ...own.grants.flatMap(({ scope }) =>
      scope.level === 'proxy' ? { privilege: 'PROXY', where: accountLabel(scope) } : [],
    ),
    ...sources
      .flatMap(({ grants }) => grants.filter(({ grantable }) => grantable))
      .map(({ scope, privilege }) => ({ privilege, where: `${scopeLabel(scope)} (grantable)` })),
    ...sources
      .flatMap(({ chain }) => catalog.data.graph.rolesOf(lastOf(chain)).filter(({ admin }) => admin))
      .map(({ role }) => ({ privilege: 'ADMIN OPTION', where: `the role ${accountLabel(role)}` })),
  ];
}

/** Returns the leftover names whose rows MySQL applies to only some of this account's clients. */
function narrowerLeftovers(catalog: Catalog, account: AccountName): Principal[] {
  return catalog.leftovers.filter(
    ({ user, host }) =>
      [account.user, ''].includes(user) && hostCovers(account.host, host) && !hostCovers(host, account.host),
  );
}

function changesForSomeClients(change: BeforeAndAfter, account: AccountName): AccessChange[] {
  const { before, after } = change;
  const usesNoRole = [before, after].every(
    (catalog) => catalog.find(account) && catalog.rolesAtSignIn(account).length === 0,
  );
  return (usesNoRole ? narrowerLeftovers(before, account) : []).flatMap((leftover) => {
    const allows = (catalog: Catalog, question: Question): boolean => {
      const sources = catalog.sourcesFor(account, []);
      const namesakes = [...sources.namesakes, { chain: [account, leftover], grants: catalog.grantsOf(leftover) }];
      return decide({ ...sources, namesakes }, question, catalog.data.server).allowed;
    };
    return questionsAbout(change, [leftover, ...before.holdersFor(account), ...after.holdersFor(account)]).flatMap(
      (question) => {
        const gained = allows(after, question);
        const isSaid = reach(before, account, question) !== reach(after, account, question);
        if (isSaid || gained === allows(before, question)) return [];
        return {
          gained,
          privilege: question.privilege,
          where: `${objectLabel(question)} (from ${leftover.host})`,
          question,
        };
      },
    );
  });
}

export function changesFor(change: BeforeAndAfter, account: AccountName): AccessChange[] {
  const { before, after } = change;
  const later = nameAfter(change, account);
  const questions = questionsAbout(change, [...before.holdersFor(account), ...after.holdersFor(later)]);
  const changes = questions.flatMap((question) => {
    const was = reach(before, account, question);
    const is = reach(after, later, question);
    // An uncertain answer counts as a yes, and may be a no.
    const wasUnsure = isUncertain(before, account, question);
    const isUnsure = isUncertain(after, later, question);
    if (was === is && wasUnsure === isUnsure) return [];
    const where = objectLabel(question) + (wasUnsure || isUnsure ? ' (uncertain)' : extentOf(was, is));
    return [{ gained: was === is ? wasUnsure : is > was, privilege: question.privilege, where, question }];
  });
  const keyOf = ({ privilege, where }: Right): string => `${privilege}\0${where}`;
  const had = keyBy(delegationsOf(before, account), keyOf);
  const has = keyBy(delegationsOf(after, later), keyOf);
  return [
    ...changes,
    ...changesForSomeClients(change, account),
    ...[...had].flatMap(([key, right]) => (has.has(key) ? [] : { ...right, gained: false })),
    ...[...has].flatMap(([key, right]) => (had.has(key) ? [] : { ...right, gained: true })),
  ];
}

function accessKey(catalog: Catalog, account: AccountName): string {
  const lists = [
    catalog.grantedRoles(account),
    catalog.rolesAtSignIn(account),
    catalog.namesakesOf(account),
    narrowerLeftovers(catalog, account),
  ].map((names) => names.map(accountKey));
  const options = catalog.data.graph.rolesOf(account).map(({ admin }) => admin);
  const grants = catalog.grantsOf(account).map((grant) => grantKey(grant) + (grant.grantable ?? ''));
  return JSON.stringify([!!catalog.find(account), lists, options, grants]);
}

/** Accounts with the same key have the same access before and after, so one can stand for thousands. */
export function likenessKey(change: BeforeAndAfter, account: AccountName): string {
  return accessKey(change.before, account) + accessKey(change.after, nameAfter(change, account));
}

/** Works out what a new connection of each account can do afterwards that it could not before, and the reverse. */
export function accessChanges(change: BeforeAndAfter, touched: readonly AccountName[]): AlikeAccounts[] {
  const { before, after, renamed } = change;
  const reached = uniqueBy([...reachedBy(before, touched), ...reachedBy(after, touched)], accountKey);
  // A renamed account is counted once, under its old name.
  const accounts = reached.filter((account) => !renamed || !sameAccount(account, renamed.to));
  return [...groupBy(accounts, (account) => likenessKey(change, account)).values()]
    .map((alike) => ({ accounts: alike, changes: changesFor(change, alike[0]) }))
    .filter(({ changes }) => changes.length > 0);
}

export function losesAnything(groups: AlikeAccounts[]): boolean {
  return groups.some(({ changes }) => changes.some(({ gained }) => !gained));
}

export const asRight = (question: Question): Right => ({ privilege: question.privilege, where: objectLabel(question) });

/** Gives one phrase for each object, such as "SELECT, INSERT on shop.*". With `most`, a long list is cut short. */
export function describeRights(rights: readonly Right[], most = Infinity): string[] {
  return [...groupBy(rights, ({ where }) => where)].map(([where, group]) => {
    const privileges = sortPrivileges(group.map(({ privilege }) => privilege));
    return `${privileges.length > most ? listed(privileges, most) : privileges.join(', ')} on ${where}`;
  });
}
