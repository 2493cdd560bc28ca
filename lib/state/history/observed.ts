import type { Database } from '@/db/database';
import { globalGrants } from '@/db/schema/mysql';
import { accountKey, accountLabel, parseAccountList, type AccountName } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import { isDynamic } from '@/lib/base/mysql/privileges/levels';
import { selectValues } from '@/lib/base/mysql/sql/query';
import { sql } from '@/lib/base/mysql/sql/sql';
import { groupBy, keyBy } from '@/lib/base/util/lists';
import { among } from '@/lib/identity/accounts/inspect';
import { describeAccess, utcTime, type TemporaryAccess } from '@/lib/identity/temporary/access';
import { readWholeStates } from '@/lib/state/reconcile/inspect';
import { accountLines, withRolePlugin, type AccountState } from '@/lib/state/reconcile/state';
import type { SubjectKind } from './versions';

export type EndTime = Omit<TemporaryAccess, 'account' | 'secondsLeft'>;

/** The watcher compares all that an account has. Anyone could hide a grant by marking it as temporary. */
export interface ObservedAccount extends AccountState {
  hasSecondPassword: boolean;
  endTimes: EndTime[];
  /** The variable mandatory_roles names it, so every account has it as a role. */
  isMandatory?: boolean;
}

/** An end time that was written by hand can be earlier than any date. */
export const endTimeLine = (end: EndTime): string => `Until ${utcTime(Math.max(end.until, 0))}: ${describeAccess(end)}`;

/** These are the facts that undo has no lines for, because it cannot take them back. */
export function observedOnlyLines(account: ObservedAccount): string[] {
  const { passwordSetAt, hasSecondPassword, factors, endTimes, isMandatory } = account;
  return [
    ...(passwordSetAt ? [`Password set at ${passwordSetAt} UTC`] : []),
    ...(hasSecondPassword ? ['A secondary password'] : []),
    ...factors.map((plugin, index) => `Factor ${index + 2}: ${plugin}`),
    ...endTimes.map(endTimeLine),
    ...(isMandatory ? ['A mandatory role'] : []),
  ];
}

export const OBSERVED_ACCOUNTS: SubjectKind<ObservedAccount> = {
  keyOf: accountKey,
  label: accountLabel,
  lines: (account) => (account ? [...accountLines(withRolePlugin(account)), ...observedOnlyLines(account)] : []),
};

/** Reads the named accounts or every one, in a fixed number of queries. */
export async function observeAccounts(db: Database, names?: readonly AccountName[]): Promise<ObservedAccount[]> {
  const { states, accounts, temporary } = await readWholeStates(db, names);
  const endTimes = groupBy(temporary, ({ account }) => accountKey(account));
  const stored = keyBy(
    await db.orm.select().from(globalGrants).where(among(globalGrants, names)),
    (row) => `${row.privilege.toUpperCase()} ${accountKey(row)}`,
  );
  const [roleList = ''] = await selectValues(db, sql`SELECT @@GLOBAL.mandatory_roles`);
  const mandatory = new Set(parseAccountList(roleList).map(accountKey));
  // What MySQL holds only in its memory goes at a restart, and that is nobody's change.
  const asStored = (grant: Grant, key: string): Grant[] => {
    const { scope, privilege } = grant;
    if (scope.level !== 'global' || !isDynamic(privilege)) return [grant];
    const row = stored.get(`${privilege} ${key}`);
    return row ? [{ scope, privilege, ...(row.grantable && { grantable: true }) }] : [];
  };
  return states.map((state) => {
    const key = accountKey(state);
    return {
      ...state,
      grants: state.grants.flatMap((grant) => asStored(grant, key)),
      hasSecondPassword: !!accounts.get(key)?.hasSecondPassword,
      endTimes: (endTimes.get(key) ?? []).map(({ account, secondsLeft, ...end }) => end),
      ...(mandatory.has(key) && { isMandatory: true }),
    };
  });
}
