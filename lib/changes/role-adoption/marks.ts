// A mark is an attribute of the account. So it needs no history, outlasts a restart, and follows a rename.

import { createHash } from 'node:crypto';
import { accountKey, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import type { Grant } from '@/lib/base/mysql/privileges/grant';
import type { Step } from '@/lib/base/plan/plan';
import type { Catalog } from '@/lib/identity/access/catalog';
import { labels } from '@/lib/identity/accounts/guards';
import { ADOPTION_MARKER } from '@/lib/identity/accounts/metadata';
import { attributeStep } from '@/lib/identity/temporary/end-time-steps';
import { grantsGivenBy, isAmong } from './access-change';
import type { Mark, Moment } from './model';
import { mustStayDirect } from './routines';

const keyOf = (role: AccountName): string =>
  ADOPTION_MARKER + createHash('sha256').update(accountKey(role)).digest('hex').slice(0, 12);

export const markKey = ({ account, role }: Pick<Mark, 'account' | 'role'>): string => keyOf(role) + accountKey(account);

/** A preview cannot know the moment yet, and shows a placeholder. */
export function markStep(accounts: AccountName[], role: AccountName, keeps: Grant[], since?: Moment): Step {
  const summary = `Note since when ${labels([role])} is active, on those of ${labels(accounts)} that must wait to lose their direct grants.`;
  return { ...attributeStep(accounts, { [keyOf(role)]: { role, keeps, since: since ?? '…' } }, summary), effects: [] };
}

export function unmarkStep({ account, role }: Pick<Mark, 'account' | 'role'>): Step {
  const summary = `Remove the note that ${labels([account])} has direct grants to lose to ${labels([role])}.`;
  return { ...attributeStep([account], { [keyOf(role)]: null }, summary), effects: [] };
}

export function isActive(catalog: Catalog, account: AccountName, role: AccountName): boolean {
  return catalog.rolesAtSignIn(account).some((active) => sameAccount(active, role));
}

/** Returns the direct grants that the marked account is still to lose. */
export function grantsToRevoke(catalog: Catalog, { account, role, keeps }: Mark): Grant[] {
  if (!isActive(catalog, account, role)) return [];
  const isGiven = isAmong(grantsGivenBy(catalog, role));
  const isKept = isAmong(keeps);
  return catalog.grantsOf(account).filter((grant) => isGiven(grant) && !isKept(grant) && !mustStayDirect(grant));
}
