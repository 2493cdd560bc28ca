import { csvResponse, readHandler } from '@/app/_server/handler';
import { withCache } from '@/app/_server/large-reads';
import { requireContext } from '@/app/_server/session';
import { holdersTable } from '@/lib/reports/audit/holder-rows';
import { readHolders } from '@/lib/reports/audit/inspect-holders';
import { toCsv } from '@/lib/base/util/csv';

export const GET = readHandler(async (_, parameters) => {
  const context = await requireContext();
  return csvResponse(
    'access.csv',
    toCsv(holdersTable(await withCache(context, (cache) => readHolders(context, parameters, cache)))),
  );
});
