// What a plan grants or revokes for good must lose its end time, or the sweeper would revoke it later.

import { accountKey, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { grantKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import { lacking } from '@/lib/base/mysql/server/abilities';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { listNotice, withNotices, withSteps, type Plan } from '@/lib/base/plan/plan';
import { groupBy } from '@/lib/base/util/lists';
import { describeTemporary, type TemporaryAccess } from './access';
import { narrowStep, unmarkSteps } from './end-time-steps';

export interface Settleable extends TemporaryAccess {
  hasOldEvent?: boolean;
}

/** A plan revokes these roles and privileges from one account, or grants them permanently. */
export interface PermanentChange {
  account: AccountName;
  roles?: AccountName[];
  grants?: readonly Grant[];
}

export function withEndTimesRemoved(
  plan: Plan,
  context: PlanContext,
  temporary: Settleable[],
  changes: PermanentChange[],
): Plan {
  const byAccount = groupBy(changes, ({ account }) => accountKey(account));
  const touched = temporary.flatMap((access) => {
    const own = byAccount.get(accountKey(access.account)) ?? [];
    const { role, grants = [] } = access;
    const settled = new Set(own.flatMap((each) => each.grants ?? []).map(grantKey));
    const left = grants.filter((grant) => !settled.has(grantKey(grant)));
    const isTouched = role
      ? own.some(({ roles = [] }) => roles.some((each) => sameAccount(each, role)))
      : left.length < grants.length;
    return isTouched ? [{ access, left }] : [];
  });
  const mayAlter = !lacking(context, 'alterAccounts');
  // An event of release 0.2.0 holds its own list of privileges, so it can only be called off whole.
  const settled = touched.filter(({ access, left }) => mayAlter && (left.length === 0 || !access.hasOldEvent));
  const remaining = touched.filter((each) => !settled.includes(each)).map(({ access }) => describeTemporary(access));
  const remedy = mayAlter ? 'Run `portcullis temporary install` first' : 'Removing it needs CREATE USER';
  const text = `This end time stays, and MySQL revokes all of it then, even what is granted again. ${remedy}:`;
  return withSteps(withNotices(plan, listNotice('end-time-remains', text, remaining, { drift: true })), [
    ...unmarkSteps(settled.filter(({ left }) => left.length === 0).map(({ access }) => access)),
    ...settled.filter(({ left }) => left.length > 0).map(({ access, left }) => narrowStep(access, left)),
  ]);
}

/** A dropped role takes its end times along. */
export function withEndTimesOfRolesRemoved(
  plan: Plan,
  context: PlanContext,
  temporary: TemporaryAccess[],
  dropped: AccountName[],
): Plan {
  const staying = temporary.filter(({ account }) => !dropped.some((name) => sameAccount(name, account)));
  const changes = staying.map(({ account }) => ({ account, roles: dropped }));
  return lacking(context, 'alterAccounts') ? plan : withEndTimesRemoved(plan, context, staying, changes);
}

/** Returns those of the grants that the account has for a time, unless they end at `until` already. */
export function grantsWithOtherEnd(
  temporary: TemporaryAccess[],
  account: AccountName,
  grants: readonly Grant[],
  until: number | undefined,
): Grant[] {
  const others = temporary.filter((access) => sameAccount(access.account, account) && access.until !== until);
  const keys = new Set(others.flatMap((access) => access.grants ?? []).map(grantKey));
  return grants.filter((grant) => keys.has(grantKey(grant)));
}
