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
