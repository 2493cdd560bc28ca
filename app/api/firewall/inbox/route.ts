import { readHandler } from '@/app/_server/handler';
import { requireContext } from '@/app/_server/session';
import { listInbox } from '@/lib/firewall/inbox/inspect';
import { requireFirewall } from '@/lib/firewall/profiles/inspect-firewall';

export const GET = readHandler(async (_, parameters) => {
  const context = await requireContext();
  return listInbox(context, await requireFirewall(context), parameters);
});
