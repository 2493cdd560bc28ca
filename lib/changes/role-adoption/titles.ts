import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import { uniqueBy } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import { labels } from '@/lib/identity/accounts/guards';

interface Membership {
  account: AccountName;
  role: AccountName;
}

function oneOrCount(memberships: Membership[], side: keyof Membership): string {
  const names = uniqueBy(
    memberships.map((membership) => membership[side]),
    accountKey,
  );
  return names.length === 1 ? labels(names) : count(names.length, side);
}

export function moveTitle(memberships: Membership[]): string {
  return `Move grants of ${oneOrCount(memberships, 'account')} into ${oneOrCount(memberships, 'role')}`;
}

export function revokeTitle(memberships: Membership[]): string {
  return `Revoke direct grants of ${oneOrCount(memberships, 'account')}, replaced by ${oneOrCount(memberships, 'role')}`;
}
