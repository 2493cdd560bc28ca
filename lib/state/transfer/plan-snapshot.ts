import { hostProblem, userNameProblem } from '@/lib/identity/accounts/name-rules';
import { accountKey, accountLabel, isReserved, type AccountName } from '@/lib/base/mysql/names/account';
import { providerOf } from '@/lib/base/mysql/names/providers';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { listNotice } from '@/lib/base/plan/plan';
import type { CurrentState } from '@/lib/state/reconcile/inspect-current';
import { planReconcile, type ReconcilePlan } from '@/lib/state/reconcile/reconcile';
import type { State } from '@/lib/state/reconcile/state';
import { withLaterPrivileges } from './later-privileges';

/** The form's rules apply, except that an empty host is allowed, because old servers wrote "any host" that way. */
function nameProblem(name: AccountName): string | undefined {
  if (isReserved(name) || providerOf(name)) return undefined;
  return userNameProblem(name.user) ?? (name.host === '' ? undefined : hostProblem(name.host));
}

export function planSnapshot(
  fileName: string | undefined,
  context: PlanContext,
  snapshot: State,
  current: CurrentState,
): ReconcilePlan {
  const title = fileName ? `Import a snapshot from ${fileName}` : 'Import a snapshot';
  const wanted = withLaterPrivileges(snapshot.accounts, current.states);
  const { plan, accounts } = planReconcile(
    title,
    context,
    { ...snapshot, accounts: wanted.accounts },
    current,
    ({ from, to }) => (from ? undefined : nameProblem(to)),
  );
  const odd = snapshot.accounts.filter(nameProblem);
  const describe = (name: AccountName): string => `“${accountLabel(name)}”: ${nameProblem(name)}`;
  const isPresent = (name: AccountName): boolean => current.accounts.has(accountKey(name));
  plan.notices.push(
    ...wanted.notices,
    ...listNotice(
      'invalid-name-exists',
      'On the server already, though the form would refuse the name:',
      odd.filter(isPresent).map(describe),
    ),
  );
  // An invalid name is left out if the file has other accounts. If it has none, the file is refused.
  if (odd.length === snapshot.accounts.length && !odd.some(isPresent))
    plan.problems.push(...odd.slice(0, 200).map((name) => ({ message: describe(name) })));
  return { plan, accounts };
}
