import { accountKey, isReserved, type AccountName } from './account';

/** The accounts and roles that clouds keep for themselves: how each name starts, and a pattern for the rest of its key. */
export const PROVIDER_ACCOUNTS = [
  { provider: 'Amazon RDS', start: 'rds', rest: '([a-z]*admin(_priv_checks_user)?|writeforwarduser|_superuser_role)@' },
  { provider: 'Amazon RDS', start: 'AWS_', rest: '[A-Z0-9_]+_ACCESS@' },
  { provider: 'Cloud SQL', start: 'cloudsql', rest: '[a-z]+@' },
  { provider: 'Azure', start: 'azure_', rest: '((superuser|maintenance)@|[a-z_]+@(localhost|127[.]0[.]0[.]1)$)' },
];

const PATTERNS = PROVIDER_ACCOUNTS.map(({ start, rest }) => new RegExp(`^${start}${rest}`));

export function providerOf(name: AccountName): string | undefined {
  return PROVIDER_ACCOUNTS.find(
    ({ start }, index) => name.user.startsWith(start) && PATTERNS[index]!.test(accountKey(name)),
  )?.provider;
}

/** It belongs to MySQL itself or to a cloud, and so is neither changed, exported nor checked. */
export function isSystem(name: AccountName): boolean {
  return isReserved(name) || !!providerOf(name);
}
