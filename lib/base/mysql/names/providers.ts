import { isReserved, type AccountName } from './account';

/** The accounts and roles that clouds keep for themselves: how each user name starts, and a pattern for the rest of it. */
export const PROVIDER_ACCOUNTS = [
  {
    provider: 'Amazon RDS',
    start: 'rds',
    rest: '((repl|grprepl|proxy)?admin|repladmin_priv_checks_user|writeforwarduser|_superuser_role)',
  },
  { provider: 'Amazon RDS', start: 'AWS_', rest: '[A-Z0-9_]+_ACCESS' },
  {
    provider: 'Cloud SQL',
    start: 'cloudsql',
    rest: '(admin|agent|applier|export|import|inactiveuser|observabilityadmin|oneshot|replica|superuser)',
  },
  { provider: 'Azure', start: 'azure_', rest: '(superuser|maintenance)' },
];

const PATTERNS = PROVIDER_ACCOUNTS.map((entry) => ({ ...entry, pattern: new RegExp(`^${entry.start}${entry.rest}$`) }));

export function providerOf({ user }: Pick<AccountName, 'user'>): string | undefined {
  return PATTERNS.find(({ start, pattern }) => user.startsWith(start) && pattern.test(user))?.provider;
}

/** It belongs to MySQL itself or to a cloud, and so is neither changed, exported nor checked. */
export function isSystem(name: AccountName): boolean {
  return isReserved(name) || !!providerOf(name);
}
