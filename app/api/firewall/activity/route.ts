import { readHandler } from '@/app/_server/handler';
import { requireContext } from '@/app/_server/session';
import { readActivity, requireEvidence } from '@/lib/firewall/profiles/inspect-evidence';
import { requireFirewall } from '@/lib/firewall/profiles/inspect-firewall';
import { profileFromQuery } from '@/lib/navigation/paths';

/** The activity is that of the profile that is named, or else of the whole firewall. */
export const GET = readHandler(async (_, parameters) => {
  const context = await requireContext();
  requireEvidence(await requireFirewall(context));
  const profile = parameters.group || parameters.account ? profileFromQuery(parameters) : undefined;
  return readActivity(context.db, profile, parameters.range);
});
