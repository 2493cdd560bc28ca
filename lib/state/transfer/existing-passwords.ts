import { accountKey, accountLabel, nameOnly, type AccountName } from '@/lib/base/mysql/names/account';
import { listNotice, withNotices, type Choice, type Notice, type Plan } from '@/lib/base/plan/plan';
import { keyBy } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import { PASSWORD_PLUGINS } from '@/lib/identity/accounts/settings';
import { lacksCredential } from '@/lib/state/reconcile/account-steps';
import { credentialIn, isRoleState, type AccountState } from '@/lib/state/reconcile/state';

/** A locked account without a password has none to keep. Keeping its lack of one would open it to anyone when unlocked. */
function hasCredentialInUse(account: AccountState): boolean {
  const isEmpty = account.password === 'none' && PASSWORD_PLUGINS.includes(account.plugin);
  return account.password !== 'lost' && !isRoleState(account) && !(isEmpty && account.settings.locked);
}

/** Returns whether the file would change how an existing account authenticates. */
function hasOtherCredential(from: AccountState | undefined, to: AccountState): from is AccountState {
  if (!from || !hasCredentialInUse(from)) return false;
  return (
    from.plugin !== to.plugin ||
    (from.password === 'none') !== (to.password === 'none') ||
    (!!to.hash && to.hash.toUpperCase() !== from.hash) ||
    (!!to.mapping && to.mapping !== from.mapping)
  );
}

/** Returns the file's accounts with the credentials that they have on the server, and the names of those that differ. */
export function withExistingPasswords(
  wanted: AccountState[],
  present: AccountState[],
): { accounts: AccountState[]; kept: AccountName[] } {
  const existing = keyBy(present, accountKey);
  const kept: AccountName[] = [];
  const accounts = wanted.map((to) => {
    const from = existing.get(accountKey(to));
    if (!hasOtherCredential(from, to)) return to;
    kept.push(nameOnly(to));
    return { ...to, ...credentialIn(from), factors: from.factors };
  });
  return { accounts, kept };
}

/** Names the accounts whose passwords the plan replaces, or would but for the operator's choice, and offers that. */
export function withPasswordChoice(plan: Plan, present: AccountState[], kept: AccountName[]): Plan {
  const inUse = new Set(present.filter(hasCredentialInUse).map(accountKey));
  const replaced = (plan.subjects.passwords ?? []).filter((name) => inUse.has(accountKey(name)));
  if (replaced.length + kept.length === 0) return plan;
  const choice: Choice = {
    name: 'keepPasswords',
    label: 'Keep the existing passwords',
    hint: 'An account keeps its password and plugin. New accounts, and locked ones without a password, get the file’s.',
  };
  return withNotices({ ...plan, choices: [choice] }, [
    ...listNotice(
      'passwords-replaced',
      `This replaces the ${replaced.length === 1 ? 'password' : 'passwords'} of ${count(replaced.length, 'existing account')}. Clients are then refused, unless the file’s password is the same:`,
      replaced.map(accountLabel),
    ),
    ...listNotice(
      'passwords-kept',
      'These keep their passwords, although the file has other hashes for them:',
      kept.map(accountLabel),
    ),
  ]);
}

/** A file that is older than a lock would let a leaver back in. */
export function unlockNotices(plan: Plan, wanted: AccountState[], present: AccountState[]): Notice[] {
  const existing = keyBy(present, accountKey);
  const changed = new Set(plan.subjects.accounts?.map(accountKey));
  const unlocked = wanted.filter((to) => {
    const from = existing.get(accountKey(to));
    if (!from?.settings.locked || !hasCredentialInUse(from) || !changed.has(accountKey(to))) return false;
    return !to.settings.locked && !lacksCredential(from, to);
  });
  return listNotice(
    'accounts-unlocked',
    `This unlocks ${count(unlocked.length, 'existing account')}. If one is a leaver’s, take it out of the file first:`,
    unlocked.map(accountLabel),
  );
}
