import type { Principal } from '@/lib/identity/accounts/inspect-principals';
import { accountKey, accountLabel, type AccountName } from '@/lib/base/mysql/names/account';
import { grantKey } from '@/lib/base/mysql/privileges/grant';
import { sortPrivileges } from '@/lib/base/mysql/privileges/levels';
import { makeNotice, type Notice } from '@/lib/base/plan/plan';
import { chainEnds, memberChains } from '@/lib/identity/roles/graph';
import { groupBy, uniqueBy } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { answerFor } from './answer';
import type { Catalog } from './catalog';
import type { Question } from './decide';
import { objectLabel } from './explain';
import { probesOf } from './probes';

const MOST_LINES = 200;
const MOST_NAMES = 15;

interface AccessChange {
  gained: boolean;
  privilege: string;
  /** This names the object, and the extent of a change that is only partial. */
  where: string;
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

/** Returns 2 for access at sign-in, 1 by SET ROLE and 0 for none. A global privilege counts despite its exceptions. */
function reach(catalog: Catalog, account: AccountName, question: Question): number {
  const principal = catalog.find(account);
  if (!principal) return 0;
  const { when, obstacles } = answerFor(catalog, { ...principal, barred: undefined }, question);
  if (when === 'sign-in' || (question.database === undefined && obstacles.length > 0)) return 2;
  return when === 'set-role' ? 1 : 0;
}

/** Describes a change that goes only part of the way between no access and access at sign-in. */
function extentOf(was: number, is: number): string {
  if (Math.max(was, is) === 1) return ' (by SET ROLE)';
  return Math.min(was, is) === 1 ? ' (at sign-in)' : '';
}

function changesFor(before: Catalog, after: Catalog, account: AccountName, databases: string[]): AccessChange[] {
  const grants = uniqueBy(
    [before, after].flatMap((catalog) => catalog.holdersFor(account).flatMap((holder) => catalog.grantsOf(holder))),
    grantKey,
  );
  const probes = uniqueBy(
    grants.flatMap((grant) => probesOf(grant, databases, before.data.server)),
    (question) => JSON.stringify(question),
  );
  const changes = probes.flatMap((question) => {
    const was = reach(before, account, question);
    const is = reach(after, account, question);
    const extent = extentOf(was, is);
    return was === is
      ? []
      : [{ gained: is > was, privilege: question.privilege, where: objectLabel(question) + extent }];
  });
  const proxies = (catalog: Catalog): string[] =>
    catalog.grantsOf(account).flatMap(({ scope }) => (scope.level === 'proxy' ? [accountLabel(scope)] : []));
  const proxyChanges = (from: Catalog, to: Catalog): AccessChange[] =>
    proxies(to)
      .filter((where) => !proxies(from).includes(where))
      .map((where) => ({ gained: to === after, privilege: 'PROXY', where }));
  return [...changes, ...proxyChanges(before, after), ...proxyChanges(after, before)];
}

/** Accounts with the same key have the same access, so one can stand for thousands. */
function accessKey(catalog: Catalog, account: AccountName): string {
  const lists = [catalog.grantedRoles(account), catalog.rolesAtSignIn(account), catalog.namesakesOf(account)].map(
    (names) => names.map(accountKey),
  );
  return JSON.stringify([!!catalog.find(account), lists, catalog.grantsOf(account).map(grantKey)]);
}

function notice(gained: boolean, groups: { accounts: Principal[]; changes: AccessChange[] }[]): Notice[] {
  const changed = groups
    .map(({ accounts, changes }) => ({ accounts, changes: changes.filter((change) => change.gained === gained) }))
    .filter(({ changes }) => changes.length > 0);
  const accounts = changed.flatMap((group) => group.accounts);
  if (accounts.length === 0) return [];
  const phrases = changed.flatMap(({ accounts: who, changes }) =>
    [...groupBy(changes, ({ where }) => where)].map(([where, group]) => ({
      who,
      text: `${sortPrivileges(group.map(({ privilege }) => privilege)).join(', ')} on ${where}`,
    })),
  );
  const lines = [...groupBy(phrases, ({ text }) => text)].map(([text, group]) => {
    const who = group.flatMap((phrase) => phrase.who);
    const names = who.length < accounts.length ? ` (${listed(who.map(accountLabel), MOST_NAMES)})` : '';
    return accounts.length === 1 ? text : `${text}: ${count(who.length, 'account')}${names}`;
  });
  const verb = `${gained ? 'gain' : 'lose'}${accounts.length === 1 ? 's' : ''}`;
  return [
    makeNotice(
      gained ? 'access-gained' : 'access-lost',
      `${count(accounts.length, 'account')} ${verb} access: ${listed(accounts.map(accountLabel), MOST_NAMES)}.`,
      {
        items: [
          ...lines.sort().slice(0, MOST_LINES),
          ...(lines.length > MOST_LINES ? [`and ${lines.length - MOST_LINES} more`] : []),
        ],
      },
    ),
  ];
}

/** Says what access a change gives and takes, and for how many accounts. */
export function impactNotices(
  before: Catalog,
  after: Catalog,
  touched: readonly AccountName[],
  databases: string[],
): Notice[] {
  const accounts = uniqueBy([...reachedBy(before, touched), ...reachedBy(after, touched)], accountKey);
  const groups = [
    ...groupBy(accounts, (account) => accessKey(before, account) + accessKey(after, account)).values(),
  ].map((alike) => ({
    accounts: alike,
    changes: changesFor(before, after, alike[0], databases),
  }));
  const notices = [...notice(false, groups), ...notice(true, groups)];
  return notices.length > 0 ? notices : [makeNotice('access-unchanged', 'No account gains or loses access.')];
}

export const IMPACT_UNKNOWN: Notice = makeNotice(
  'access-change-unknown',
  'Who gains or loses access cannot be worked out without SELECT on mysql.*.',
);
