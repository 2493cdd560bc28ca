import type { AccountName } from '@/lib/base/mysql/names/account';
import { getOrCreate, groupBy, itemAt } from '@/lib/base/util/lists';
import type { Holder } from './holders';

const FEWEST_ACCOUNTS = 3;

export interface Copies {
  accounts: AccountName[];
  grants: number;
  saved: number;
}

/**
 * Finds copied grants without a search: accounts with the same grants, and grants with the same accounts. The second
 * catches accounts that each have something of their own besides. The set that a role would save most on comes first.
 */
export function plainCopies(holders: readonly Holder[]): Copies[] {
  const holding = new Map<string, number[]>();
  for (const [index, { direct }] of holders.entries())
    for (const key of direct.keys()) getOrCreate(holding, key, () => []).push(index);
  const shared = [...holding.values()].filter((indexes) => indexes.length >= FEWEST_ACCOUNTS);
  const sameAccounts = [...groupBy(shared, (indexes) => indexes.join()).values()].map((group) => ({
    members: group[0].map((index) => itemAt(holders, index)),
    grants: group.length,
  }));
  const sameGrants = [...groupBy(holders, ({ direct }) => [...direct.keys()].sort().join('\n')).values()].map(
    (members) => ({ members, grants: members[0].direct.size }),
  );
  return [...sameGrants, ...sameAccounts]
    .map(({ members, grants }) => ({
      accounts: members.map(({ account }) => account),
      grants,
      saved: members.length * (grants - 1) - grants,
    }))
    .filter(({ accounts, saved }) => accounts.length >= FEWEST_ACCOUNTS && saved > 0)
    .sort((left, right) => right.saved - left.saved);
}
