// What a plan grants or revokes for good must lose its end time, or the sweeper would revoke it later.

import { accountKey, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { grantKey, type Grant } from '@/lib/base/mysql/privileges/grant';
import { lacking } from '@/lib/base/mysql/server/abilities';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { listNotice, withNotices, withSteps, type Plan } from '@/lib/base/plan/plan';
import { groupBy } from '@/lib/base/util/lists';
import { describeTemporary, permanentGrants, type GrantedAccess, type TemporaryAccess } from './access';
import { narrowStep, unmarkSteps } from './end-time-steps';

export interface Settleable extends TemporaryAccess {
  hasOldEvent?: boolean;
}

/** A plan revokes these roles and privileges from one account, or grants them permanently. */
export interface PermanentChange {
  account: AccountName;
  roles?: AccountName[];
  grants?: readonly Grant[];
  /** The plan gives these for good. Otherwise it revokes them, or gives them another end time. */
  isGiven?: boolean;
}

/** Returns the part of the access that these changes name, if any. */
function partIn({ role, grants = [] }: GrantedAccess, changes: PermanentChange[]): GrantedAccess | undefined {
  if (role)
    return changes.some(({ roles = [] }) => roles.some((each) => sameAccount(each, role))) ? { role } : undefined;
  const keys = new Set(changes.flatMap((each) => each.grants ?? []).map(grantKey));
  const named = grants.filter((grant) => keys.has(grantKey(grant)));
  return named.length > 0 ? { grants: named } : undefined;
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
    const changed = partIn(access, own);
    if (!changed) return [];
    const left = permanentGrants(access.grants ?? [], [changed]);
    return [
      {
        access,
        left,
        kept: partIn(
          access,
          own.filter(({ isGiven }) => isGiven),
        ),
      },
    ];
  });
  const mayAlter = !lacking(context, 'alterAccounts');
  // An event of release 0.2.0 holds its own list of privileges, so it can only be called off whole.
  const settled = touched.filter(({ access, left }) => mayAlter && (left.length === 0 || !access.hasOldEvent));
  const remaining = touched.filter((each) => !settled.includes(each)).map(({ access }) => describeTemporary(access));
  const remedy = mayAlter ? 'Run `portcullis temporary install` first' : 'Removing it needs CREATE USER';
  const text = `This end time stays, and MySQL revokes all of it then, even what is granted again. ${remedy}:`;
  const madePermanent = settled.flatMap(({ access, kept }) => (kept ? describeTemporary({ ...access, ...kept }) : []));
  const notices = [
    ...listNotice('end-time-removed', 'This access is temporary now, and will be held for good:', madePermanent),
    ...listNotice('end-time-remains', text, remaining, { drift: true }),
  ];
  return withSteps(withNotices(plan, notices), [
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
