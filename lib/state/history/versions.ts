import { profileKey, profileLabel } from '@/lib/firewall/profiles/profile';
import { accountKey, accountLabel } from '@/lib/base/mysql/names/account';
import { compare } from '@/lib/base/plan/plan';
import { accountLines, profileLines, type AccountState, type ProfileState } from '@/lib/state/reconcile/state';
import { keyBy } from '@/lib/base/util/lists';
import type { UndoRecord } from './undo-record';

export interface SubjectKind<Item> {
  keyOf(item: Item): string;
  label(item: Item): string;
  lines(item: Item | undefined): string[];
}

/** A version is undefined if the account or profile did not exist at that moment. */
export interface Versions<Item> {
  label: string;
  before?: Item;
  after?: Item;
  now?: Item;
}

export const ACCOUNTS: SubjectKind<AccountState> = { keyOf: accountKey, label: accountLabel, lines: accountLines };
export const PROFILES: SubjectKind<ProfileState> = { keyOf: profileKey, label: profileLabel, lines: profileLines };

export function isSame<Item>(kind: SubjectKind<Item>, left?: Item, right?: Item): boolean {
  return kind.lines(left).sort().join('\n') === kind.lines(right).sort().join('\n');
}

/** Returns the subjects that the change altered, and that are not already back as they were. */
export function changedVersions<Item>(
  kind: SubjectKind<Item>,
  before: Item[],
  after: Item[],
  now: Item[],
): Versions<Item>[] {
  const was = keyBy(before, kind.keyOf);
  const became = keyBy(after, kind.keyOf);
  const is = keyBy(now, kind.keyOf);
  return [...new Map([...was, ...became])]
    .map(([key, item]) => ({ label: kind.label(item), before: was.get(key), after: became.get(key), now: is.get(key) }))
    .filter(
      (versions) => !isSame(kind, versions.before, versions.after) && !isSame(kind, versions.before, versions.now),
    );
}

/** Returns what has happened to a subject since the change. */
export function conflictsOf<Item>(kind: SubjectKind<Item>, { label, after, now }: Versions<Item>): string[] {
  if (now && !after) return [`${label}: exists again, and is left as it is`];
  if (after && !now) return [`${label}: no longer exists, and is not brought back`];
  const difference = compare(label, kind.lines(after), kind.lines(now));
  return [
    ...difference.after.map((line) => `${label}: now has ${line}`),
    ...difference.before.map((line) => `${label}: no longer has ${line}`),
  ];
}

/** Returns whether nothing is left of what the change did to a subject, whatever else has happened to it since. */
export function isTakenBack<Item>(kind: SubjectKind<Item>, { label, before, after, now }: Versions<Item>): boolean {
  if (!now) return !!after;
  if (!before || !after) return false;
  const change = compare(label, kind.lines(before), kind.lines(after));
  const lines = new Set(kind.lines(now));
  return change.before.every((line) => lines.has(line)) && !change.after.some((line) => lines.has(line));
}

export function isUndoable({ subjects, before, after }: UndoRecord): boolean {
  if (!after || subjects.passwords?.length || subjects.handovers?.length) return true;
  // A change of password alone leaves nothing to take back.
  const withoutCredential = (state: AccountState): AccountState => ({ ...state, plugin: '', password: 'set' });
  const was = before.accounts.map(withoutCredential);
  const became = after.accounts.map(withoutCredential);
  const accounts = changedVersions(ACCOUNTS, was, became, became);
  const profiles = changedVersions(PROFILES, before.profiles, after.profiles, after.profiles);
  return accounts.length + profiles.length > 0;
}
