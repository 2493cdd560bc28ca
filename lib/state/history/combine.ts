import { Failure } from '@/db/failure';
import { accountKey } from '@/lib/base/mysql/names/account';
import { groupBy, firstOf, keyBy, uniqueBy } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import { profileKey } from '@/lib/firewall/profiles/profile';
import type { State } from '@/lib/state/reconcile/state';
import { revertAccount, revertProfile } from './inverse';
import { credentialDiffers } from './undo-passwords';
import type { PastChange } from './undo-record';
import { ACCOUNTS, PROFILES, type SubjectKind } from './versions';

interface Sides<Item> {
  before: Item[];
  after: Item[];
}

/** Takes the changes back one after another, newest first. So what others did between them is on both sides, and stays. */
function combineSides<Item>(
  kind: SubjectKind<Item>,
  revert: (before: Item, after: Item, now: Item) => Item,
  changes: Sides<Item>[],
): Sides<Item> {
  const subjects = new Map<string, { before?: Item; after?: Item }>();
  for (const change of changes) {
    const was = keyBy(change.before, kind.keyOf);
    const became = keyBy(change.after, kind.keyOf);
    for (const [key, item] of new Map([...was, ...became])) {
      const before = was.get(key);
      const after = became.get(key);
      const later = subjects.get(key);
      if (!later) subjects.set(key, { before, after });
      else if (after && later.before) later.before = before && revert(before, after, later.before);
      // Otherwise the later account would get the earlier one's privileges, and keep its own password.
      else throw new Failure('invalid', `${kind.label(item)} was dropped and created again. Revert those one by one.`);
    }
  }
  const sides = [...subjects.values()];
  return { before: sides.flatMap(({ before }) => before ?? []), after: sides.flatMap(({ after }) => after ?? []) };
}

/** Such a change may be revertible only in part, or not at all, which must not be hidden among others. */
function changesCredential({ record: { before, after = before } }: PastChange): boolean {
  const was = keyBy(before.accounts, accountKey);
  return after.accounts.some((account) => {
    const earlier = was.get(accountKey(account));
    return !!earlier && (credentialDiffers(earlier, account) || earlier.factors.join() !== account.factors.join());
  });
}

/** Makes one change of several, given newest first, so that one undo takes them all back. */
export function combineChanges(changes: PastChange[]): PastChange {
  const renaming = changes.find(({ record }) => record.subjects.renamed);
  if (renaming) throw new Failure('invalid', `“${renaming.title}” is a rename. Revert it by itself.`);
  const ofCredential = changes.find(changesCredential);
  if (ofCredential)
    throw new Failure('invalid', `“${ofCredential.title}” changes how an account signs in. Revert it by itself.`);
  const inPart = changes.find(({ record }) => record.beyondRevert?.length);
  if (inPart) throw new Failure('invalid', `“${inPart.title}” can be reverted only in part. Revert it by itself.`);
  const records = changes.map(({ record }) => record);
  const sidesOf = <Part extends keyof State>(part: Part): Sides<State[Part][number]>[] =>
    records.map(({ before, after = before }) => ({ before: before[part], after: after[part] }));
  const accounts = combineSides(ACCOUNTS, revertAccount, sidesOf('accounts'));
  const profiles = combineSides(PROFILES, revertProfile, sidesOf('profiles'));
  return {
    ...firstOf(changes),
    title: count(changes.length, 'outside change'),
    record: {
      ...firstOf(records),
      subjects: {
        accounts: uniqueBy(
          records.flatMap(({ subjects }) => subjects.accounts ?? []),
          accountKey,
        ),
        profiles: [
          ...groupBy(
            records.flatMap(({ subjects }) => subjects.profiles ?? []),
            profileKey,
          ).values(),
        ].map((refs) => ({
          ...refs[0],
          rules: refs.every(({ rules }) => rules) ? refs.flatMap(({ rules = [] }) => rules) : undefined,
        })),
      },
      temporary: records.flatMap(({ temporary = [] }) => temporary),
      before: { accounts: accounts.before, profiles: profiles.before },
      after: { accounts: accounts.after, profiles: profiles.after },
    },
  };
}
