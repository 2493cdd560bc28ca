import { accountKey } from '@/lib/base/mysql/names/account';
import { grantKey } from '@/lib/base/mysql/privileges/grant';
import { groupBy, uniqueBy, type NonEmpty } from '@/lib/base/util/lists';
import { pairKey } from '@/lib/identity/roles/graph';
import type { FixIntent, SelectedFix } from './model';

/** These are the lists that two intents may differ in and still become one. */
const LISTS: Partial<Record<FixIntent['kind'], string[]>> = {
  'account.drop': ['accounts'],
  'account.state': ['accounts'],
  'role.drop': ['roles'],
  'role.assign': ['assignments'],
  'grant.change': ['add', 'remove'],
  'firewall.edit': ['delist'],
};

function mergeKey({ intent }: SelectedFix): string {
  return JSON.stringify(Object.entries(intent).filter(([field]) => !LISTS[intent.kind]?.includes(field)));
}

/** The fixes of a batch become one intent. Planned apart, two SET DEFAULT ROLE would each undo the other. */
export function batchesOf(fixes: SelectedFix[]): NonEmpty<SelectedFix>[] {
  return [...groupBy(fixes, mergeKey).values()];
}

export function merged(batch: NonEmpty<SelectedFix>): FixIntent {
  const { intent: first } = batch[0];
  const all = <Intent extends FixIntent, Item>(
    _: Intent,
    listOf: (intent: Intent) => Item[],
    keyOf: (item: Item) => string,
  ): Item[] =>
    uniqueBy(
      batch.flatMap(({ intent }) => listOf(intent as Intent)),
      keyOf,
    );
  switch (first.kind) {
    case 'account.drop':
    case 'account.state':
      return { ...first, accounts: all(first, ({ accounts }) => accounts, accountKey) };
    case 'role.drop':
      return { ...first, roles: all(first, ({ roles }) => roles, accountKey) };
    case 'role.assign':
      return { ...first, assignments: all(first, ({ assignments }) => assignments, pairKey) };
    case 'grant.change':
      return {
        ...first,
        add: all(first, ({ add }) => add, grantKey),
        remove: all(first, ({ remove }) => remove, grantKey),
      };
    case 'firewall.edit':
      return { ...first, delist: all(first, ({ delist }) => delist, String) };
    default:
      return first;
  }
}
