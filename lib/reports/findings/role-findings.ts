import { accountKey } from '@/lib/base/mysql/names/account';
import { grantLabel } from '@/lib/base/mysql/privileges/grant';
import type { Context } from '@/lib/base/mysql/server/inspect';
import type { Cache } from '@/lib/base/util/cache';
import { firstOf } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import type { Inventory } from '@/lib/changes/least-privilege/inventory';
import { readCopies } from '@/lib/changes/role-suggestions/inspect';
import { labels } from '@/lib/identity/accounts/guards';
import { SUGGESTED_ROLES } from '@/lib/navigation/paths';
import { makeFinding, type Finding } from './finding';

/** One finding stands for the whole server, and its best example leads to the page that works out the rest. */
export async function readCopiedGrantFindings(
  context: Context,
  inventory: Inventory,
  cache: Cache,
): Promise<Finding[]> {
  const key = `copied grants for ${accountKey(context.operator.name)}`;
  const copies = await cache.get(key, () => readCopies(context, inventory), inventory.objects);
  if (!copies) return [];
  const { accounts, grants } = copies;
  const reason = `${count(accounts.length, 'account')} share ${count(grants.length, 'direct grant')}, such as ${grantLabel(firstOf(grants))}: ${labels(accounts)}. With a role, one change would reach them all.`;
  return [
    makeFinding('copied-grants', { part: 'Direct grants', href: SUGGESTED_ROLES }, reason, {
      label: 'Suggest roles',
      href: SUGGESTED_ROLES,
    }),
  ];
}
