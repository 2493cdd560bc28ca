import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { effectsOf } from '@/lib/base/plan/effect';
import { withNotices, type Plan } from '@/lib/base/plan/plan';
import { newPasswordNotices, renameNotices } from './clients';
import { readClients } from './inspect-clients';
import { inspectAccounts } from '@/lib/identity/accounts/inspect';

const CACHING = 'caching_sha2_password';

/**
 * MySQL drops an account from caching_sha2_password's cache when its password is set, even to the same one, and when it
 * is renamed. DISCARD OLD PASSWORD, locks, limits, password options, attributes, roles and grants leave it there.
 */
export async function withColdCacheNotices(context: Context, plan: Plan): Promise<Plan> {
  // The plugin worklist has said it already.
  if (plan.problems.length > 0 || plan.notices.some(({ code }) => code === 'clients-unseen')) return plan;
  const effects = effectsOf(plan.steps);
  const setting = effects.flatMap((effect) =>
    effect.kind === 'credential' && effect.credential.password === 'set' ? effect : [],
  );
  const renaming = effects.filter(({ kind }) => kind === 'rename');
  const names = [...setting, ...renaming].map(({ account }) => account);
  if (names.length === 0) return plan;
  const known = await inspectAccounts(context.db, names);
  const isCached = (name: AccountName, newPlugin = ''): boolean => {
    if (!known) return (newPlugin || CACHING) === CACHING;
    const account = known.get(accountKey(name));
    return !!account && (newPlugin || account.plugin) === CACHING;
  };
  const set = setting.flatMap(({ account, credential }) => (isCached(account, credential.plugin) ? account : []));
  if (set.length > 0) return withNotices(plan, newPasswordNotices(await readClients(context, set)));
  const renamed = renaming.flatMap(({ account }) =>
    isCached(account) && known?.get(accountKey(account))?.hasPassword !== false ? account : [],
  );
  return renamed.length > 0 ? withNotices(plan, renameNotices(await readClients(context, renamed))) : plan;
}
