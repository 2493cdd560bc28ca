import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import { groupBy, keyBy } from '@/lib/base/util/lists';
import type { AccountRecord, PresentAccount, ServerStatus } from './model';

export interface Rename {
  from: AccountName;
  to: AccountName;
}

/** An account that was not there at the last sample, as far as can be told, has arrived. */
export interface Arrival {
  account: PresentAccount;
  /** It had one of these names before. With none, it is new. */
  formerly: AccountRecord[];
}

/** Of several accounts that got their passwords in the same second, a rename most likely kept the user or the host. */
function likeliest(account: PresentAccount, alike: AccountRecord[]): AccountRecord[] {
  const narrowed = [
    alike.filter(({ user }) => user === account.user),
    alike.filter(({ host }) => host === account.host),
  ];
  return narrowed.find((records) => records.length > 0) ?? alike;
}

/** `renames` are those that history knows of, oldest first. */
function firstName(name: AccountName, renames: Rename[]): string {
  return renames.reduceRight(
    (key, { from, to }) => (accountKey(to) === key ? accountKey(from) : key),
    accountKey(name),
  );
}

type Statement = 'creates' | 'drops' | 'renames' | 'alters';

/** Makes the test of whether a kind of statement may have run between two samples. After a restart, any may have. */
export function statementsBetween(
  earlier: ServerStatus | undefined,
  status: ServerStatus,
): (kind: Statement) => boolean {
  return (kind) =>
    earlier?.serverId !== status.serverId || earlier.startedAt !== status.startedAt || earlier[kind] !== status[kind];
}

/**
 * Finds the accounts that are new, were made again, or were renamed. MySQL gives an account no identity, so this goes
 * by when its password was set, and by which kinds of statement have run.
 */
export function findArrivals(
  earlier: { accounts: AccountRecord[]; status: ServerStatus | undefined },
  present: PresentAccount[],
  status: ServerStatus,
  renames: Rename[],
): Arrival[] {
  const mayHaveRun = statementsBetween(earlier.status, status);
  const mayBeReplaced = mayHaveRun('renames') || (mayHaveRun('creates') && mayHaveRun('drops'));
  const records = keyBy(earlier.accounts, accountKey);
  const renamedTo = new Set(renames.map(({ to }) => accountKey(to)));
  const arrived = present.filter((account) => {
    const key = accountKey(account);
    const record = records.get(key);
    return !record || renamedTo.has(key) || (mayBeReplaced && record.passwordSetAt !== account.passwordSetAt);
  });
  if (arrived.length === 0 || !mayHaveRun('renames')) return arrived.map((account) => ({ account, formerly: [] }));

  const stayed = new Set(present.map(accountKey));
  for (const account of arrived) stayed.delete(accountKey(account));
  const explained = new Set(renames.map(({ from }) => accountKey(from)));
  const departed = groupBy(
    earlier.accounts.filter((record) => !stayed.has(accountKey(record)) && !explained.has(accountKey(record))),
    ({ passwordSetAt }) => String(passwordSetAt),
  );
  return arrived.map((account) => {
    const known = renamedTo.has(accountKey(account)) && records.get(firstName(account, renames));
    if (known) return { account, formerly: [known] };
    const alike = account.passwordSetAt === null ? [] : (departed.get(String(account.passwordSetAt)) ?? []);
    return { account, formerly: likeliest(account, alike) };
  });
}
