import { readHandler } from '@/app/_server/handler';
import { requireContext } from '@/app/_server/session';
import { listInbox, listInboxKeys } from '@/lib/firewall/inbox/inspect';
import { requireFirewall } from '@/lib/firewall/profiles/inspect-firewall';

export const GET = readHandler(async (_, parameters) => {
  const context = await requireContext();
  const list = parameters.only === 'keys' ? listInboxKeys : listInbox;
  return list(context, await requireFirewall(context), parameters);
});
