import { unlessDenied } from '@/db/failure';
import { accountKey, sameAccount } from '@/lib/base/mysql/names/account';
import { lacking } from '@/lib/base/mysql/server/abilities';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { effectsOf, type Effect } from '@/lib/base/plan/effect';
import { canRun, withSteps, type Plan } from '@/lib/base/plan/plan';
import { groupBy } from '@/lib/base/util/lists';
import { readCatalog } from '@/lib/identity/access/inspect';
import type { PastChange } from '@/lib/state/history/undo-record';
import { grantsGivenBy, isAmong } from './access-change';
import { readMarks } from './inspect';
import { unmarkStep } from './marks';
import type { Mark } from './model';

/** Counts the revokes that had to wait as a part of the adoption, or its undo would take the role and give nothing back. */
export async function withLaterRevokes(context: Context, change: PastChange): Promise<PastChange> {
  const { record } = change;
  const { adopted = [], accounts: names = [] } = record.subjects;
  const catalog = adopted.length > 0 && (await unlessDenied(readCatalog(context, [...names, ...adopted])));
  if (!catalog || !record.after) return change;
  const accounts = record.after.accounts.map((account) => {
    const roles = adopted.filter((role) => account.roles.some((held) => sameAccount(held, role)));
    const isReplaced = isAmong(roles.flatMap((role) => grantsGivenBy(catalog, role)));
    const isHeld = isAmong(catalog.grantsOf(account));
    return { ...account, grants: account.grants.filter((grant) => isHeld(grant) || !isReplaced(grant)) };
  });
  return { ...change, record: { ...record, after: { ...record.after, accounts } } };
}

/** A mark vouches that every newer connection has the role, so it goes when a plan takes the role away. */
export async function withBrokenMarksRemoved(context: Context, plan: Plan): Promise<Plan> {
  const effects = effectsOf(plan.steps).filter(({ kind }) => ['revoke-role', 'default-roles', 'drop'].includes(kind));
  if (effects.length === 0 || !canRun(plan) || lacking(context, 'alterAccounts')) return plan;
  const byAccount = groupBy(effects, ({ account }) => accountKey(account));
  const on = (name: Mark['account']): Effect[] => byAccount.get(accountKey(name)) ?? [];
  const isDropped = (name: Mark['account']): boolean => on(name).some(({ kind }) => kind === 'drop');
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
