import type { Reason } from '@/lib/identity/access/decide';
import { accountKey, accountLabel, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { grantKey, grantLabel, isOnObject, type Grant } from '@/lib/base/mysql/privileges/grant';
import { timestampOf } from '@/lib/base/util/dates';
import { duration, listed } from '@/lib/base/util/words';

/** The access is a role, or some privileges. With neither, it is the whole account, which is locked at the end. */
export interface GrantedAccess {
  role?: AccountName;
  grants?: Grant[];
}

/** Temporary access is recorded in the account's attributes, and so follows a rename. */
export interface TemporaryAccess extends GrantedAccess {
  /** The id also keys the sweeper's row. Accounts that were given the same thing together share it. */
  id: string;
  account: AccountName;
  /** The time is in seconds since 1970. */
  until: number;
  /** This was measured on the server's clock, when the access was read. */
  secondsLeft: number;
  /** This operator set the end time. */
  by: AccountName;
}

export const accessKey = ({ id, account }: Pick<TemporaryAccess, 'id' | 'account'>): string => id + accountKey(account);

export function isWholeAccount({ role, grants }: GrantedAccess): boolean {
  return !role && !grants;
}

/** MySQL checks privileges on tables, columns and routines at every statement. An open connection keeps all others. */
export function endsConnections({ grants }: GrantedAccess): boolean {
  return !grants || grants.some(({ scope }) => !isOnObject(scope));
}

export function describeAccess({ role, grants }: GrantedAccess): string {
  if (role) return `the role ${accountLabel(role)}`;
  return grants ? listed(grants.map(grantLabel)) : 'the whole account';
}

export function utcTime(seconds: number): string {
  return `${timestampOf(seconds)} UTC`;
}

export function timeLeft(seconds: number): string {
  // The time is rounded to the unit that it is shown in, so that 8 hours do not read as 7 a moment later.
  const unit = [86_400, 3600, 60].find((length) => seconds >= 2 * length) ?? 1;
  const rounded = Math.round(seconds / unit) * unit;
  return seconds > 0 ? `ends in ${duration(rounded)}` : `was due to end ${duration(-seconds)} ago`;
}

export function describeTemporary(access: TemporaryAccess): string {
  return `${accountLabel(access.account)} has ${isWholeAccount(access) ? 'an end time:' : `${describeAccess(access)} until`} ${utcTime(access.until)}`;
}

export function permanentGrants(grants: readonly Grant[], temporary: readonly GrantedAccess[] = []): Grant[] {
  const keys = new Set(temporary.flatMap((access) => access.grants ?? []).map(grantKey));
  return grants.filter((grant) => !keys.has(grantKey(grant)));
}

export function permanentRoles<Role extends AccountName>(
  roles: readonly Role[],
  temporary: readonly GrantedAccess[] = [],
): Role[] {
  return roles.filter((role) => !temporary.some((access) => access.role && sameAccount(access.role, role)));
}

/** Finds the first temporary access that any of these reasons relies on. */
export function findTemporarySource(
  temporary: readonly TemporaryAccess[],
  reasons: readonly Reason[],
): TemporaryAccess | undefined {
  const gives = ({ role, grants }: GrantedAccess, { chain: [, through], grant }: Reason): boolean => {
    if (role) return !!through && sameAccount(through, role);
    return !grants || (!through && grants.some((each) => grantKey(each) === grantKey(grant)));
  };
  return temporary.find((access) => reasons.some((reason) => gives(access, reason)));
}
