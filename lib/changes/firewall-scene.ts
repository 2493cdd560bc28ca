import { unlessDenied } from '@/db/failure';
import { accountKey, type AccountName } from '@/lib/accounts/name';
import { detectFirewall, requireFirewall } from '@/lib/firewall/inspect';
import { readProfiles, readWholeProfile } from '@/lib/firewall/inspect-profiles';
import type { Scene } from '@/lib/firewall/plan';
import { FIREWALL_UNSEEN, withFirewallDrop, withFirewallRename } from '@/lib/firewall/plan-accounts';
import type { Plan } from '@/lib/plan/plan';
import type { Context } from '@/lib/server/inspect';

export async function requireScene(context: Context): Promise<Scene> {
  const firewall = await requireFirewall(context);
  return { ...context, firewall, profiles: await readProfiles(context.db, firewall.backend) };
}

/** For a change that goes ahead without a firewall too. */
export async function inspectScene(context: Context): Promise<Scene | 'none' | 'hidden'> {
  const firewall = await detectFirewall(context);
  if (typeof firewall === 'string') return firewall;
  const profiles = await unlessDenied(readProfiles(context.db, firewall.backend));
  return profiles ? { ...context, firewall, profiles } : 'hidden';
}

export async function movingProfiles(context: Context, plan: Plan, from: AccountName, to: AccountName): Promise<Plan> {
  const scene = plan.steps.length > 0 ? await inspectScene(context) : 'none';
  if (typeof scene === 'string')
    return scene === 'none' ? plan : { ...plan, notices: [...plan.notices, FIREWALL_UNSEEN] };
  const own = await readWholeProfile(context.db, scene.firewall.backend, scene.profiles, {
    kind: 'account',
    name: accountKey(from),
  });
  return withFirewallRename(plan, scene, accountKey(from), accountKey(to), own);
}

export async function leavingProfiles(context: Context, plan: Plan, dropped: AccountName[]): Promise<Plan> {
  const scene = plan.steps.length > 0 ? await inspectScene(context) : 'none';
  return typeof scene === 'string' ? plan : withFirewallDrop(plan, scene, dropped.map(accountKey));
}
