import { readHandler } from '@/app/_server/handler';
import { inTurn } from '@/app/_server/large-reads';
import { requireContext, requireOtherContext } from '@/app/_server/session';
import { compareServers } from '@/lib/state/transfer/compare';

export const GET = readHandler(async (_, parameters) => {
  const here = await requireContext();
  const there = await requireOtherContext(parameters.with ?? '');
  return inTurn(here, () => compareServers(here, there));
});
