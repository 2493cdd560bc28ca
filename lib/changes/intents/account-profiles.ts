import { readConnections } from '@/lib/identity/accounts/inspect-dependents';
import { readWholeProfile } from '@/lib/firewall/profiles/inspect';
import { inspectFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import { FIREWALL_UNSEEN, withFirewallDrop, withFirewallRename } from '@/lib/firewall/protection/plan-accounts';
import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { holds } from '@/lib/base/mysql/server/operator';
import { withNotices, type Plan } from '@/lib/base/plan/plan';

async function mayBeConnected({ db, operator }: Context, names: AccountName[]): Promise<boolean> {
  if (!holds(operator, 'PROCESS')) return true;
  const users = new Set(names.map(({ user }) => user));
  // A connection of an anonymous account is listed under whatever name its client gave.
  return users.has('') || (await readConnections(db)).some(({ user }) => users.has(user));
}

export async function withProfilesRenamed(
  context: Context,
  plan: Plan,
  from: AccountName,
  to: AccountName,
): Promise<Plan> {
  if (plan.steps.length === 0) return plan;
  const { status, value: firewallContext } = await inspectFirewallContext(context);
  if (!firewallContext) return status === 'denied' ? withNotices(plan, [FIREWALL_UNSEEN]) : plan;

  const { firewall, profiles } = firewallContext;
  const own = await readWholeProfile(context.db, firewall.backend, profiles, {
    kind: 'account',
    name: accountKey(from),
  });
  const isConnected = await mayBeConnected(context, [from]);
  return withFirewallRename(plan, firewallContext, accountKey(from), accountKey(to), own, isConnected);
}

export async function withProfilesDropped(context: Context, plan: Plan, dropped: AccountName[]): Promise<Plan> {
  if (plan.steps.length === 0) return plan;
  const { value: firewallContext } = await inspectFirewallContext(context);
  if (!firewallContext) return plan;
  return withFirewallDrop(plan, firewallContext, dropped.map(accountKey), await mayBeConnected(context, dropped));
}
