import { isOursOrSystem } from '@/lib/changes/role-suggestions/holders';
import { accountKey, accountLabel, nameOnly } from '@/lib/base/mysql/names/account';
import type { PlanContext } from '@/lib/base/mysql/server/facts';
import { holds } from '@/lib/base/mysql/server/operator';
import {
  combinePlans,
  listNotice,
  makePlan,
  noticeIf,
  withSteps,
  type Notice,
  type Plan,
  type Step,
} from '@/lib/base/plan/plan';
import { keyBy, uniqueBy } from '@/lib/base/util/lists';
import { labels, unalterableProblems } from '@/lib/identity/accounts/guards';
import { alterSteps, planAccountState } from '@/lib/identity/accounts/plan-alter';
import { withEndedConnections } from '@/lib/identity/connections/plan';
import { isPruned, withoutPruning } from '@/lib/state/transfer/yaml/pruned';
import type { Leaver } from './inspect-leaver';
import type { OffboardUser } from './model';

/** An operator who cannot see everything under the name gets a refusal, so that a server never wrongly looks clean. */
function whyRefused(user: string, { operator }: PlanContext, leaver: Leaver): string | undefined {
  const { accounts, roles, lookalikes, connections } = leaver;
  if (leaver.isOperator) return `You are signed in as ${user}. Use another account to offboard that name.`;
  if (isOursOrSystem({ user, host: '' }))
    return `The name ${user} belongs to MySQL, a cloud provider or Portcullis itself, so it cannot be offboarded.`;
  if (!holds(operator, 'PROCESS')) return 'Finding a user’s connections needs a privilege that you lack: PROCESS.';
  if (accounts.length > 0 || connections.sure.length > 0) return undefined;
  if (roles.length > 0)
    return `${labels(roles)} is a role, and no user has that name. Revoke or drop the role instead.`;
  const spelled = lookalikes.find((name) => accountKey(name) === user);
  return spelled && `Give the name without a host: ${spelled.user}. Offboarding covers every host.`;
}

function planLock({ drop }: OffboardUser, context: PlanContext, { accounts }: Leaver): Plan {
  const known = keyBy(accounts, accountKey);
  // MySQL can drop an account that it cannot alter.
  const open = accounts.filter(
    (account) => !account.settings.locked && !(drop && unalterableProblems([account], known).length > 0),
  );
  if (open.length === 0) return makePlan({ title: '' });
  return planAccountState({ action: 'lock', accounts: open.map(nameOnly) }, context, known);
}

/** A file that lists a pruned account again would unlock it, and must not do that to a leaver. */
function unpruningSteps({ accounts }: Leaver): Step[] {
  return accounts
    .filter(({ settings }) => isPruned(settings))
    .flatMap((account) => {
      const locked = { ...account.settings, locked: true };
      const summary = `Keep ${accountLabel(account)} locked even if a file lists it again.`;
      return alterSteps(nameOnly(account), locked, withoutPruning(locked)).map((step) => ({ ...step, summary }));
    });
}

function lockNotices({ dependents, members }: Leaver): Notice[] {
  return [
    ...listNotice(
      'locked-definer-still-runs',
      'A lock does not stop what the user defined, which can go on running with their privileges:',
      dependents.objects.map(({ kind, database, name }) => `${kind} ${database}.${name}`),
    ),
    ...listNotice(
      'locked-account-still-reachable',
      'A lock does not stop these accounts from using the user’s privileges:',
      [
        ...dependents.proxyHolders.map((name) => `${accountLabel(name)}, through a PROXY grant`),
        ...members.map((name) => `${accountLabel(name)}, which holds the account as a role`),
      ],
    ),
  ];
}

function nameNotices(user: string, { accounts, roles, lookalikes }: Leaver): Notice[] {
  return [
    ...noticeIf(accounts.length === 0, 'user-has-no-account', `${user} has no account on this server.`),
    ...listNotice(
      'similar-names-left',
      'These are left as they are. MySQL tells user names apart by case, and a role is not a user:',
      [...lookalikes.map(accountLabel), ...roles.map((role) => `${accountLabel(role)}, a role`)],
    ),
  ];
}

function withTheirConnectionsEnded(plan: Plan, context: PlanContext, { connections }: Leaver): Plan {
  const ended = withEndedConnections(plan, context, connections);
  // Whether there is a connection to end changes by itself, so the fingerprint must not depend on it.
  const notices = ended.notices.map((each) =>
    each.code === 'connections-killed' ? { ...each, volatile: true } : each,
  );
  return connections.sure.length + connections.unsure.length > 0 ? { ...ended, notices } : plan;
}

/**
 * The lock comes first, so that nobody reconnects, and a drop that fails leaves no live account. `dropping` is the
 * ordinary plan that drops the accounts.
 */
export function planOffboarding(intent: OffboardUser, context: PlanContext, leaver: Leaver, dropping?: Plan): Plan {
  const { user, drop } = intent;
  const title = drop ? `Offboard ${user}, and drop their accounts` : `Offboard ${user}`;
  const refusal = whyRefused(user, context, leaver);
  if (refusal) return makePlan({ title, problems: [{ message: refusal }] });

  const shutOut = withTheirConnectionsEnded(planLock(intent, context, leaver), context, leaver);
  const { steps, notices, problems } = dropping
    ? combinePlans(shutOut, dropping)
    : withSteps(shutOut, unpruningSteps(leaver));
  if (steps.length === 0 && leaver.connections.unsure.length > 0)
    problems.push({ message: `A connection may be ${user}’s, or only be running a program of theirs. Try again.` });
  const accounts = leaver.accounts.map(nameOnly);
  return makePlan({
    title,
    subjects: {
      ...dropping?.subjects,
      accounts: uniqueBy([...accounts, ...(dropping?.subjects.accounts ?? [])], accountKey),
    },
    steps,
    problems: uniqueBy(problems, ({ message }) => message),
    notices: [...notices, ...(drop ? [] : lockNotices(leaver)), ...nameNotices(user, leaver)],
  });
}
