import { unlessDenied } from '@/db/failure';
import type { Context } from '@/lib/server/inspect';
import { detectFirewall, requireFirewall } from './inspect';
import { readProfiles } from './inspect-profiles';
import type { Scene } from './scene';

export async function requireScene(context: Context): Promise<Scene> {
  const firewall = await requireFirewall(context);
  return { ...context, firewall, profiles: await readProfiles(context.db, firewall.backend) };
}

/** For work that goes ahead without a firewall too. */
export async function inspectScene(context: Context): Promise<Scene | 'none' | 'hidden'> {
  const firewall = await detectFirewall(context);
  if (typeof firewall === 'string') return firewall;
  const profiles = await unlessDenied(readProfiles(context.db, firewall.backend));
  return profiles ? { ...context, firewall, profiles } : 'hidden';
}
