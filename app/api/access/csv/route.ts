import { csvResponse, readHandler } from '@/app/_server/handler';
import { reusing } from '@/app/_server/in-turn';
import { requireContext } from '@/app/_server/session';
import { holdersTable } from '@/lib/reports/audit/holder-rows';
import { readHolders } from '@/lib/reports/audit/inspect-holders';
import { toCsv } from '@/lib/base/util/csv';

export const GET = readHandler(async (_, parameters) => {
  const context = await requireContext();
  return csvResponse(
    'access.csv',
    toCsv(holdersTable(await reusing(context, (reuse) => readHolders(context, parameters, reuse)))),
  );
});
