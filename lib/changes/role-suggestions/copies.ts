import type { AccountName } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import { getOrCreate, groupBy, itemAt } from '@/lib/base/util/lists';
import type { Obstacles } from '@/lib/changes/role-adoption/obstacles';
import { replaceable, type Holder } from './holders';
import { suggestName } from './name';
import { savedBy } from './suggestion';

const FEWEST_ACCOUNTS = 3;
const MOST_SETS_TRIED = 20;
const MOST_ACCOUNTS_TRIED = 20;

export interface Copies {
  accounts: AccountName[];
  grants: Grant[];
}

const saving = ({ accounts, grants }: Copies): number => savedBy(accounts.length, grants, false);

const isWorthARole = (copies: Copies): boolean => copies.accounts.length >= FEWEST_ACCOUNTS && saving(copies) > 0;

/**
 * Finds copied grants without a search: accounts with the same grants, and grants with the same accounts. The second
 * catches accounts that each have something of their own besides. The set that a role would save most on comes first.
 */
export function plainCopies(holders: readonly Holder[]): Copies[] {
  const holdings = new Map<string, { id: number; grant: Grant; indexes: number[] }>();
  const alike = new Map<string, Copies>();
  for (const [index, holder] of holders.entries()) {
    const direct = replaceable(holder);
    const ids = [...direct].map(([key, grant]) => {
      const holding = getOrCreate(holdings, key, () => ({ id: holdings.size, grant, indexes: [] }));
      holding.indexes.push(index);
      return holding.id;
    });
    getOrCreate(alike, ids.sort().join(), () => ({ accounts: [], grants: [...direct.values()] })).accounts.push(
      holder.account,
    );
  }
  const together = [...groupBy(holdings.values(), ({ indexes }) => indexes.join()).values()].map((group) => ({
    accounts: group[0].indexes.map((index) => itemAt(holders, index).account),
    grants: group.map(({ grant }) => grant),
  }));
  return [...alike.values(), ...together].filter(isWorthARole).sort((left, right) => saving(right) - saving(left));
}

/** Returns the first set for which a role is really possible. It stops asking as soon as enough accounts can move. */
export function firstMovable(sets: Copies[], obstacle: Obstacles, taken: ReadonlySet<string>): Copies | undefined {
  return sets.slice(0, MOST_SETS_TRIED).find(({ accounts, grants }) => {
    const role = { user: suggestName(grants, taken), host: '%' };
    const movable: AccountName[] = [];
    for (const account of accounts.slice(0, MOST_ACCOUNTS_TRIED)) {
      if (!obstacle(account, grants, role)) movable.push(account);
      if (isWorthARole({ accounts: movable, grants })) return true;
    }
    return false;
  });
}
