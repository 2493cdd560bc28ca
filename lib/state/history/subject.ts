import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';

/** History files a change under this key. An account's own profile has the same key as the account. */
export function subjectKey(subject: AccountName | ProfileRef): string {
  return 'kind' in subject ? `${subject.kind}:${subject.name}` : `account:${accountKey(subject)}`;
}
