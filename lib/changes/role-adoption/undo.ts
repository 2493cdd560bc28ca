import { unlessDenied } from '@/db/failure';
import { accountKey, accountLabel, sameAccount, type AccountName } from '@/lib/base/mysql/names/account';
import { lacking } from '@/lib/base/mysql/server/abilities';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { effectsOf, type Effect } from '@/lib/base/plan/effect';
import { canRun, withSteps, type Plan } from '@/lib/base/plan/plan';
import { groupBy } from '@/lib/base/util/lists';
import type { Catalog } from '@/lib/identity/access/catalog';
import { readCatalog } from '@/lib/identity/access/inspect';
import { labels } from '@/lib/identity/accounts/guards';
import type { PastChange } from '@/lib/state/history/undo-record';
import type { AccountState } from '@/lib/state/reconcile/state';
import { grantsGivenBy, isAmong } from './access-change';
import { readMarks } from './inspect';
import { unmarkStep } from './marks';
import type { Mark } from './model';

/** Counts the revokes that had to wait as a part of the adoption, or its undo would take the role and give nothing back. */
function withoutReplacedGrants(catalog: Catalog, account: AccountState, adopted: AccountName[]): AccountState {
  const roles = adopted.filter((role) => account.roles.some((held) => sameAccount(held, role)));
  const isReplaced = isAmong(roles.flatMap((role) => grantsGivenBy(catalog, role)));
  const isHeld = isAmong(catalog.grantsOf(account));
  return { ...account, grants: account.grants.filter((grant) => isHeld(grant) || !isReplaced(grant)) };
}

/** Gives an adoption as it has turned out since, so that its undo takes no access from anyone. */
export async function withLaterRevokes(context: Context, change: PastChange): Promise<PastChange> {
  const { record } = change;
  const { adopted = [], accounts: names = [] } = record.subjects;
  const catalog = adopted.length > 0 && (await unlessDenied(readCatalog(context, [...names, ...adopted])));
  if (!catalog || !record.after) return change;
  const own = new Set(names.map(accountKey));
  const laterMembers = (role: AccountName): AccountName[] =>
    catalog.data.graph.membersOf(role).flatMap(({ member }) => (own.has(accountKey(member)) ? [] : member));
  const staying = adopted.filter((role) => own.has(accountKey(role)) && laterMembers(role).length > 0);
  const isUndone = (account: AccountName): boolean => !staying.some((role) => sameAccount(role, account));
  const accounts = record.after.accounts
    .filter(isUndone)
    .map((account) => withoutReplacedGrants(catalog, account, adopted));
  return {
    ...change,
    record: {
      ...record,
      before: { ...record.before, accounts: record.before.accounts.filter(isUndone) },
      after: { ...record.after, accounts },
      beyondRevert: staying.map(
        (role) =>
          `${accountLabel(role)}: The role stays, as it has since been granted to ${labels(laterMembers(role))}.`,
      ),
    },
  };
}

/** A mark vouches that every newer connection has the role, so it goes when a plan takes the role away. */
export async function withBrokenMarksRemoved(context: Context, plan: Plan): Promise<Plan> {
  const effects = effectsOf(plan.steps).filter(({ kind }) => ['revoke-role', 'default-roles', 'drop'].includes(kind));
  if (effects.length === 0 || !canRun(plan) || lacking(context, 'alterAccounts')) return plan;
  const byAccount = groupBy(effects, ({ account }) => accountKey(account));
  const on = (name: AccountName): Effect[] => byAccount.get(accountKey(name)) ?? [];
  const isDropped = (name: AccountName): boolean => on(name).some(({ kind }) => kind === 'drop');
  const isBroken = ({ account, role }: Mark): boolean =>
    isDropped(role) ||
    on(account).some((effect) =>
      effect.kind === 'default-roles'
        ? !effect.roles.some((active) => sameAccount(active, role))
        : effect.kind === 'revoke-role' && sameAccount(effect.role, role),
    );
  const broken = (await readMarks(context.db)).filter((mark) => !isDropped(mark.account) && isBroken(mark));
  return withSteps(plan, broken.map(unmarkStep));
}
