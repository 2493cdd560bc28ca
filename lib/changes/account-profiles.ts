import { readConnections } from '@/lib/accounts/inspect-dependents';
import { readWholeProfile } from '@/lib/firewall/profiles/inspect';
import { inspectFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import {
  FIREWALL_UNSEEN,
  withFirewallDrop,
  withFirewallRename,
  type OpenConnections,
} from '@/lib/firewall/protection/plan-accounts';
import { accountKey, type AccountName } from '@/lib/mysql/names/account';
import type { Context } from '@/lib/mysql/server/inspect';
import { holds } from '@/lib/mysql/server/operator';
import type { Plan } from '@/lib/plan/plan';

async function connectionsOf({ db, operator }: Context, names: AccountName[]): Promise<OpenConnections> {
  if (!holds(operator, 'PROCESS')) return 'possible';
  const users = new Set(names.map(({ user }) => user));
  // A connection of an anonymous account is listed under whatever name its client gave.
  return users.has('') || (await readConnections(db)).some(({ user }) => users.has(user)) ? 'possible' : 'none';
}

export async function movingProfiles(context: Context, plan: Plan, from: AccountName, to: AccountName): Promise<Plan> {
  const scene = plan.steps.length > 0 ? await inspectFirewallContext(context) : 'none';
  if (typeof scene === 'string')
    return scene === 'none' ? plan : { ...plan, notices: [...plan.notices, FIREWALL_UNSEEN] };
  const own = await readWholeProfile(context.db, scene.firewall.backend, scene.profiles, {
    kind: 'account',
    name: accountKey(from),
  });
  return withFirewallRename(plan, scene, accountKey(from), accountKey(to), own, await connectionsOf(context, [from]));
}

export async function leavingProfiles(context: Context, plan: Plan, dropped: AccountName[]): Promise<Plan> {
  const scene = plan.steps.length > 0 ? await inspectFirewallContext(context) : 'none';
  return typeof scene === 'string'
    ? plan
    : withFirewallDrop(plan, scene, dropped.map(accountKey), await connectionsOf(context, dropped));
}
