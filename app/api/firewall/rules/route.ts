import { readHandler } from '@/app/_server/handler';
import { requireContext } from '@/app/_server/session';
import { requireFirewall } from '@/lib/firewall/profiles/inspect-firewall';
import { readRulesVersion, readVersionedRules } from '@/lib/firewall/protection/inspect-overview';
import { profileFromQuery } from '@/lib/navigation/paths';

/** A page asks with `only=version` to learn cheaply whether it must fetch the rules again. */
export const GET = readHandler(async (_, parameters) => {
  const context = await requireContext();
  const firewall = await requireFirewall(context);
  const profile = profileFromQuery(parameters);
  if (parameters.only === 'version') return readRulesVersion(context, firewall, profile);
  return readVersionedRules(context, firewall, profile);
});
