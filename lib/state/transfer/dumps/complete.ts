import { accountKey, accountLabel } from '@/lib/base/mysql/names/account';
import { compareGrants, GLOBAL, grantKey, scopeKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import { GRANT_OPTION, isDynamic } from '@/lib/base/mysql/privileges/levels';
import { listNotice, type Notice } from '@/lib/base/plan/plan';
import { keyBy, uniqueBy, without } from '@/lib/base/util/lists';
import { listed } from '@/lib/base/util/words';
import { onItsDatabase } from '@/lib/identity/grants/grant-steps';
import type { CurrentState } from '@/lib/state/reconcile/inspect-current';
import type { AccountState } from '@/lib/state/reconcile/state';
import type { Dump } from './read';

const isRestriction = ({ scope }: Grant): boolean => scope.level === 'restriction';

const withGrants = (account: AccountState, more: Grant[]): AccountState =>
  more.length > 0
    ? { ...account, grants: uniqueBy([...more, ...account.grants], grantKey).sort(compareGrants) }
    : account;

function withAll(account: AccountState, { holdersOfAll }: Dump, privileges: string[]): AccountState {
  const all = holdersOfAll.get(accountKey(account));
  if (!all) return account;
  const named = new Set(account.grants.map(({ privilege }) => privilege));
  const dynamic = privileges.filter((privilege) => isDynamic(privilege) && (all.grantable || !named.has(privilege)));
  return withGrants(
    account,
    dynamic.map((privilege) => ({ scope: GLOBAL, privilege, ...(all.grantable && all) })),
  );
}

/** Returns a test for the partial revokes that the account may have had at the source without the dump showing it. */
function unprintedTest({ grants }: AccountState, { isSeparate }: Dump): (grant: Grant) => boolean {
  const keys = new Set(grants.map(grantKey));
  const restricted = new Set(grants.filter(isRestriction).map(({ scope }) => scopeKey(scope)));
  return (grant) =>
    isRestriction(grant) &&
    keys.has(grantKey({ ...grant, scope: GLOBAL })) &&
    !keys.has(grantKey(onItsDatabase(grant))) &&
    (isSeparate || (grant.privilege === GRANT_OPTION && restricted.has(scopeKey(grant.scope))));
}

function withUnprinted(account: AccountState, present: AccountState | undefined, dump: Dump): AccountState {
  if (!present) return account;
  const { settings } = account;
  return {
    ...withGrants(account, present.grants.filter(unprintedTest(account, dump))),
    roles: dump.isSeparate ? uniqueBy([...present.roles, ...account.roles], accountKey) : account.roles,
    // Once a password has expired, SHOW CREATE USER no longer prints its lifetime.
    settings:
      settings.passwordExpired && settings.passwordLifetime === 'DEFAULT'
        ? { ...settings, passwordLifetime: present.settings.passwordLifetime }
        : settings,
  };
}

function doubts({ accounts, isSeparate }: Dump): string[] {
  const holdsOption = ({ scope, privilege }: Grant): boolean => scope.level === 'global' && privilege === GRANT_OPTION;
  const restricted = accounts.filter(({ grants }) => grants.some(holdsOption) && grants.some(isRestriction));
  return [
    isSeparate &&
      'pt-show-grants --separate leaves out role grants and partial revokes. An existing account keeps its own. A new one gets only its default roles, and its global privileges without exceptions. Dump again without --separate.',
    restricted.length > 0 &&
      `SHOW GRANTS hides a partial revoke of the grant option beside one of another privilege. An existing account keeps it, and a new one does not get it. Check ${listed(restricted.map(accountLabel), 20)}.`,
  ].filter((text) => text !== false);
}

/** A cut between two lines of the last account leaves a file that looks whole. */
function endDoubts({ lastKey }: Dump, accounts: AccountState[], present: Map<string, AccountState>): string[] {
  const wanted = accounts.find((account) => accountKey(account) === lastKey);
  const held = wanted && present.get(accountKey(wanted));
  if (!held) return [];
  const keysOf = ({ grants, roles }: AccountState): string[] => [...grants.map(grantKey), ...roles.map(accountKey)];
  return without(keysOf(held), keysOf(wanted)).length > 0
    ? [
        `Nothing marks the end of this dump, and its last account, ${accountLabel(held)}, has less in it than on this server. Check that the file was not cut off.`,
      ]
    : [];
}

/**
 * Fills in what a dump cannot say from the server that it is imported to: what ALL stands for there, and what its tool
 * does not print, which an existing account must not lose. The result is planned as any snapshot is.
 */
export function completeDump(
  dump: Dump,
  { states, privileges }: Pick<CurrentState, 'states' | 'privileges'>,
): { snapshot: Dump; notices: Notice[] } {
  const isOwn = dump.origin === 'portcullis';
  const present = keyBy(states, accountKey);
  const accounts = dump.accounts
    .map((account) => withAll(account, dump, privileges))
    .map((account) => (isOwn ? account : withUnprinted(account, present.get(accountKey(account)), dump)));
  return {
    snapshot: { ...dump, accounts },
    notices: listNotice('file-read-with-doubts', 'Check how the dump was read:', [
      ...(isOwn ? [] : doubts(dump)),
      ...endDoubts(dump, accounts, present),
      ...dump.remarks,
    ]),
  };
}
