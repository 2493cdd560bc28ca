// History stores no hash. Undo has those of a change only while the process that made the change runs.

import { accountKey, accountLabel } from '@/lib/base/mysql/names/account';
import { keyBy } from '@/lib/base/util/lists';
import { credentialIn, type AccountState, type CredentialState } from '@/lib/state/reconcile/state';
import type { PastChange } from './undo-record';

function sameCredential(left: CredentialState, right: CredentialState): boolean {
  return left.plugin === right.plugin && left.hash === right.hash && left.mapping === right.mapping;
}

/** MySQL keeps no time of creation, so an account that was made again shows only by when its password was set. */
export function mayBeAnotherAccount(after: AccountState, now: AccountState, { credentials }: PastChange): boolean {
  const credential = credentials?.after.get(accountKey(now));
  if (credential && !sameCredential(credential, now)) return true;
  return after.passwordSetAt !== undefined && after.passwordSetAt !== now.passwordSetAt;
}

export function withEarlierCredential(account: AccountState, { credentials }: PastChange): AccountState {
  return { ...account, ...credentials?.before.get(accountKey(account)) };
}

/** Adds the passwords that the change replaced to the accounts to restore, and says which cannot come back. */
export function withPasswordsRestored(
  restored: AccountState[],
  change: PastChange,
  present: AccountState[],
): { accounts: AccountState[]; leftOut: string[] } {
  const { record, credentials } = change;
  const accounts = keyBy(restored, accountKey);
  const earlier = keyBy(record.before.accounts, accountKey);
  const current = keyBy(present, accountKey);
  const leftOut: string[] = [];
  for (const key of (record.subjects.passwords ?? []).map(accountKey)) {
    const before = earlier.get(key);
    const now = current.get(key);
    if (!before || !now) continue;
    // Without a password, all of the earlier credential is in the record.
    const was =
      credentials?.before.get(key) ?? (before.password === 'none' || before.mapping ? credentialIn(before) : undefined);
    const became = credentials?.after.get(key);
    if (was && sameCredential(was, now)) continue;
    if (!was)
      leftOut.push(
        `${accountLabel(now)}: Its earlier password. That was kept only in the memory of the process that replaced it.`,
      );
    else if (became && !sameCredential(became, now))
      leftOut.push(`${accountLabel(now)}: Its earlier password. It has been given yet another since.`);
    else accounts.set(key, { ...(accounts.get(key) ?? now), ...was });
  }
  return { accounts: [...accounts.values()], leftOut };
}

export const PASSWORD_ADVICE =
  'The earlier password cannot be put back, since no hash is kept. If the change was not meant, use Change password or Lock on the account’s page, and end its connections.';

export function credentialDiffers(left: AccountState, right: AccountState): boolean {
  const facts = ({ plugin, password, mapping, passwordSetAt }: AccountState): string =>
    JSON.stringify([plugin, password, mapping, password === 'none' ? null : passwordSetAt]);
  return facts(left) !== facts(right);
}

/** No hash is needed to return to no password, or to close an account whose password was removed: it is locked. */
export function canRevertCredential(before: AccountState, after: AccountState): boolean {
  return (
    credentialDiffers(before, after) && (before.password === 'none' || !!before.mapping || after.password === 'none')
  );
}

/** Does the same for an outside change, of which no process has the hashes. */
export function withOutsideCredentialsReverted(
  restored: AccountState[],
  { record }: PastChange,
  present: AccountState[],
): { accounts: AccountState[]; leftOut: string[] } {
  const accounts = keyBy(restored, accountKey);
  const earlier = keyBy(record.before.accounts, accountKey);
  const current = keyBy(present, accountKey);
  const leftOut: string[] = [];
  for (const after of record.after?.accounts ?? []) {
    const key = accountKey(after);
    const before = earlier.get(key);
    const now = current.get(key);
    if (!before || !now) continue;
    const leave = (text: string): void => void leftOut.push(`${accountLabel(now)}: ${text}`);
    if (before.factors.join() !== after.factors.join() && before.factors.join() !== now.factors.join())
      leave('Its further factors. Only ALTER USER can change those.');
    if (!credentialDiffers(before, after) || !credentialDiffers(before, now)) continue;
    if (credentialDiffers(after, now)) {
      // A password that was lost is what this very revert leaves.
      if (now.password !== 'lost') leave('How it signed in before. That has been changed again since.');
    } else if (canRevertCredential(before, after))
      accounts.set(key, { ...(accounts.get(key) ?? now), ...credentialIn(before) });
    else leave(PASSWORD_ADVICE);
  }
  return { accounts: [...accounts.values()], leftOut };
}
