import { grantLabel } from '@/lib/base/mysql/privileges/grant';
import { firstOf } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import type { Copies } from '@/lib/changes/role-suggestions/copies';
import { labels } from '@/lib/identity/accounts/guards';
import { SUGGESTED_ROLES } from '@/lib/navigation/paths';
import { makeFinding, type Finding } from './finding';

/** One finding stands for the whole server, and its best example leads to the page that works out the rest. */
export function copiedGrantFindings(copies: Copies | undefined): Finding[] {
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
