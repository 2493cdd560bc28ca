import { readHandler } from '@/app/_server/handler';
import { requireContext } from '@/app/_server/session';
import { requireFirewall } from '@/lib/firewall/profiles/inspect-firewall';
import { readStatus } from '@/lib/firewall/protection/inspect-overview';

export const GET = readHandler(async () => {
  const context = await requireContext();
  return readStatus(context, await requireFirewall(context));
});
