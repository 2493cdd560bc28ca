import { toFailure, unlessDenied } from '@/db/failure';
import type { ProfileRef } from '@/lib/base/mysql/names/profile';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { DENIED, found, MISSING, type Lookup } from '@/lib/base/util/lookup';
import type { FirewallContext } from './context';
import { readProfiles, withRules } from './inspect';
import { detectFirewall, NO_SUCH_OBJECT, requireFirewall } from './inspect-firewall';
import { findProfile, type Profile, type WholeProfile } from './profile';

export async function requireFirewallContext(context: Context): Promise<FirewallContext> {
  const firewall = await requireFirewall(context);
  return { ...context, firewall, profiles: await readProfiles(context.db, firewall.backend) };
}

/** Unlike `requireFirewallContext`, this does not fail on a server without a firewall. */
export async function inspectFirewallContext(context: Context): Promise<Lookup<FirewallContext>> {
  const lookup = await detectFirewall(context);
  if (lookup.status !== 'found') return lookup;
  const firewall = lookup.value;
  // An Enterprise Firewall whose tables are missing must not take the other pages down with it.
  const profiles = await unlessDenied(readProfiles(context.db, firewall.backend)).catch((error: unknown) => {
    if (!NO_SUCH_OBJECT.includes(toFailure(error).errno ?? 0)) throw error;
  });
  return profiles ? found({ ...context, firewall, profiles }) : DENIED;
}

/** Reads those of the profiles that exist, with their rules. If none is asked for, the firewall is not read. */
export async function inspectWholeProfiles(
  context: Context,
  refs: ProfileRef[],
): Promise<{ firewall: Lookup<FirewallContext>; profiles: WholeProfile[] }> {
  const firewall = refs.length > 0 ? await inspectFirewallContext(context) : MISSING;
  if (firewall.status !== 'found') return { firewall, profiles: [] };
  const { backend } = firewall.value.firewall;
  const present = firewall.value.profiles.filter((profile) => findProfile(refs, profile));
  return { firewall, profiles: await Promise.all(present.map((profile) => withRules(context.db, backend, profile))) };
}

/** The list is empty if there is no firewall, or the operator cannot read it. */
export async function readVisibleProfiles(context: Context): Promise<Profile[]> {
  return (await inspectFirewallContext(context)).value?.profiles ?? [];
}
