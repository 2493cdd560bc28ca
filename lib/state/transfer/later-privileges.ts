import { accountKey, accountLabel } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import { STATIC_PRIVILEGES } from '@/lib/base/mysql/privileges/levels';
import { listNotice, type Notice } from '@/lib/base/plan/plan';
import type { AccountState } from '@/lib/state/reconcile/state';

/** MySQL has gained these privileges since 8.0.23, oldest first. Those that came together are listed together. */
export const ARRIVALS = [
  ['AUTHENTICATION_POLICY_ADMIN', 'FIREWALL_EXEMPT', 'GROUP_REPLICATION_STREAM', 'PASSWORDLESS_USER_ADMIN'],
  ['AUDIT_ABORT_EXEMPT'],
  ['SENSITIVE_VARIABLES_OBSERVER'],
  ['TELEMETRY_LOG_ADMIN'],
  ['TRANSACTION_GTID_TAG'],
  ['FLUSH_PRIVILEGES', 'OPTIMIZE_LOCAL_TABLE'],
  ['CREATE_SPATIAL_REFERENCE_SYSTEM'],
  ['MANAGE_DATA_MASKING_POLICY'],
];
const FIRST_AFTER_SET_USER_ID = ARRIVALS.findIndex((names) => names.includes('TRANSACTION_GTID_TAG'));

const globalPrivileges = (grants: Grant[]): string[] =>
  grants.filter(({ scope }) => scope.level === 'global').map(({ privilege }) => privilege);

function holdsAll({ grants }: AccountState): boolean {
  const held = globalPrivileges(grants);
  return [...STATIC_PRIVILEGES, 'SYSTEM_USER', 'BACKUP_ADMIN'].every((privilege) => held.includes(privilege));
}

/**
 * A snapshot does not name its server's version. But an account with ALL shows the latest privilege that the server
 * had, and SET_USER_ID shows a server from before 8.2. Without such a sign, the server may have had them all.
 */
function unknownToSource(accounts: AccountState[]): string[] {
  const named = new Set(accounts.flatMap(({ grants }) => globalPrivileges(grants)));
  const firstUnnamed = ARRIVALS.findLastIndex((names) => names.some((name) => named.has(name))) + 1;
  if (accounts.some(holdsAll)) return ARRIVALS.slice(firstUnnamed).flat();
  return named.has('SET_USER_ID') ? ARRIVALS.slice(Math.max(firstUnnamed, FIRST_AFTER_SET_USER_ID)).flat() : [];
}

/** A snapshot from an older server says nothing about later privileges, so each account keeps those that it holds. */
export function withLaterPrivileges(
  wanted: AccountState[],
  present: AccountState[],
): { accounts: AccountState[]; notices: Notice[] } {
  const unknown = unknownToSource(wanted);
  const kept = new Map(
    present.map((account) => [
      accountKey(account),
      account.grants.filter(({ privilege }) => unknown.includes(privilege)),
    ]),
  );
  const keptBy = (account: AccountState): Grant[] => kept.get(accountKey(account)) ?? [];
  return {
    accounts: wanted.map((account) => ({ ...account, grants: [...account.grants, ...keptBy(account)] })),
    notices: listNotice(
      'later-privileges-kept',
      'The file is from an older MySQL, which did not have these privileges. They are left as they are:',
      wanted
        .filter((account) => keptBy(account).length > 0)
        .map((account) => `${accountLabel(account)}: ${globalPrivileges(keptBy(account)).join(', ')}`),
    ),
  };
}
