import { toFailure, unlessDenied } from '@/db/failure';
import type { ProfileRef } from '@/lib/mysql/names/profile';
import type { Context } from '@/lib/mysql/server/inspect';
import type { FirewallContext } from './context';
import { readProfiles, withRules } from './inspect';
import { detectFirewall, NO_SUCH_OBJECT, requireFirewall } from './inspect-firewall';
import { findProfile, type WholeProfile } from './profile';

export async function requireFirewallContext(context: Context): Promise<FirewallContext> {
  const firewall = await requireFirewall(context);
  return { ...context, firewall, profiles: await readProfiles(context.db, firewall.backend) };
}

/** For work that goes ahead without a firewall too. */
export async function inspectFirewallContext(context: Context): Promise<FirewallContext | 'none' | 'hidden'> {
  const firewall = await detectFirewall(context);
  if (typeof firewall === 'string') return firewall;
  // An Enterprise Firewall whose tables are missing must not take the other pages down with it.
  const profiles = await unlessDenied(readProfiles(context.db, firewall.backend)).catch((error: unknown) => {
    if (!NO_SUCH_OBJECT.includes(toFailure(error).errno ?? 0)) throw error;
  });
  return profiles ? { ...context, firewall, profiles } : 'hidden';
}

/** Those of these profiles that exist, with their rules. For none, the firewall is not read at all. */
export async function inspectWholeProfiles(
  context: Context,
  refs: ProfileRef[],
): Promise<{ scene: FirewallContext | 'none' | 'hidden'; profiles: WholeProfile[] }> {
  const scene = refs.length > 0 ? await inspectFirewallContext(context) : 'none';
  if (typeof scene === 'string') return { scene, profiles: [] };
  const found = scene.profiles.filter((profile) => findProfile(refs, profile));
  return {
    scene,
    profiles: await Promise.all(found.map((profile) => withRules(context.db, scene.firewall.backend, profile))),
  };
}
