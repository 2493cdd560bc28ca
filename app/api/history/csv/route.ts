import { csvResponse, readHandler } from '@/app/_server/handler';
import { requireContext } from '@/app/_server/session';
import { Failure } from '@/db/failure';
import { runtime } from '@/lib/entry/console/runtime';
import { historyCsv } from '@/lib/state/history/csv';
import { MOST_EXPORTED, readEntries } from '@/lib/state/history/inspect';

export const GET = readHandler(async (_, parameters) => {
  const found = await readEntries(await requireContext(), runtime().history, parameters);
  if (found.length > MOST_EXPORTED) throw new Failure('invalid', 'More than 10,000 changes match. Narrow the search.');
  return csvResponse('history.csv', historyCsv(found.map(({ entry }) => entry)));
});
