import { readHandler } from '@/app/_server/handler';
import { reusing } from '@/app/_server/in-turn';
import { requireContext } from '@/app/_server/session';
import { listAccess } from '@/lib/reports/audit/inspect-holders';

export const GET = readHandler(async (_, parameters) => {
  const context = await requireContext();
  return reusing(context, (reuse) => listAccess(context, parameters, reuse));
});
