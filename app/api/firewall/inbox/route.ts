import { readHandler } from '@/app/_server/handler';
import { requireContext } from '@/app/_server/session';
import { requireFirewall } from '@/lib/firewall/inspect';
import { listInbox } from '@/lib/firewall/inspect-inbox';

export const GET = readHandler(async (_, parameters) => {
  const context = await requireContext();
  return listInbox(context, await requireFirewall(context), parameters);
});
