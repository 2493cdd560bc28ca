import { useRead } from '@/components/services/use-read';
import { sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { API, withParameters } from '@/lib/navigation/paths';

/** Is false while it is being read, and once it is known that these are all the accounts of their user names. */
export function useMayHaveOtherHosts(accounts: AccountName[]): boolean {
  const users = [...new Set(accounts.map(({ user }) => user))];
  const q = users.length === 1 ? users[0] : '';
  const { data, failure } = useRead<{ rows: AccountName[]; total: number }>(
    withParameters(API.accounts, { q, show: 'all' }),
  );
  if (!data) return !!failure;
  const listed = data.rows.filter(({ user }) => users.includes(user));
  const isWhole = data.total <= data.rows.length && listed.length >= accounts.length;
  return !isWhole || listed.some((row) => !accounts.some((account) => sameAccount(account, row)));
}
