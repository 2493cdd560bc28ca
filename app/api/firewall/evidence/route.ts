import { readHandler } from '@/app/_server/handler';
import { requireContext } from '@/app/_server/session';
import { readEvidence, requireEvidence } from '@/lib/firewall/profiles/inspect-evidence';
import { requireFirewall } from '@/lib/firewall/profiles/inspect-firewall';
import { profileFromQuery } from '@/lib/navigation/paths';

export const GET = readHandler(async (_, parameters) => {
  const context = await requireContext();
  requireEvidence(await requireFirewall(context));
  return readEvidence(context.db, profileFromQuery(parameters));
});
