import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import type { Subjects } from '@/lib/base/plan/plan';

/** History files a change under this key. An account's own profile has the same key as the account. */
export function subjectKey(subject: AccountName | ProfileRef): string {
  return 'kind' in subject ? `${subject.kind}:${subject.name}` : `account:${accountKey(subject)}`;
}

/** A rename that left connections open is also filed under this key, so that those can be found quickly. */
export const RENAMED_CONNECTIONS_KEY = 'renamed-connections:';

export const undoKey = (id: string): string => `undoes:${id}`;
export const expectedKey = (id: string): string => `expects:${id}`;

export function subjectKeys(subjects: Subjects): string[] {
  const { accounts = [], related = [], profiles = [], renamed, undoes = [], expects = [] } = subjects;
  return [
    ...new Set([...accounts, ...related, ...profiles].map(subjectKey)),
    ...(renamed?.connections?.length ? [RENAMED_CONNECTIONS_KEY] : []),
    ...[undoes].flat().map(undoKey),
    ...expects.map(expectedKey),
  ];
}
