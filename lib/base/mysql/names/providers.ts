import { isReserved, type AccountName } from './account';

/** Cloud providers keep these accounts and roles for themselves. `rest` is a pattern for what follows `start`. */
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

/** An account of MySQL itself or of a cloud provider is never changed, exported or checked. */
export function isSystem(name: AccountName): boolean {
  return isReserved(name) || !!providerOf(name);
}
