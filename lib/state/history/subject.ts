import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';

/** How history files a change under an account, role or profile. An account's own profile goes with the account. */
export function subjectKey(subject: AccountName | ProfileRef): string {
  return 'kind' in subject ? `${subject.kind}:${subject.name}` : `account:${accountKey(subject)}`;
}
