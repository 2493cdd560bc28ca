import { readHandler } from '@/app/_server/handler';
import { withCache } from '@/app/_server/large-reads';
import { requireContext } from '@/app/_server/session';
import { listAccess } from '@/lib/reports/audit/inspect-holders';

export const GET = readHandler(async (_, parameters) => {
  const context = await requireContext();
  return withCache(context, (cache) => listAccess(context, parameters, cache));
});
