import { readHandler } from '@/app/_server/handler';
import { requireContext } from '@/app/_server/session';
import { runtime } from '@/lib/entry/console/runtime';
import { listHistory, type NoHistory } from '@/lib/state/history/inspect';

/** The route answers with one of these words when there is no page of history. */
const ANSWERS: Record<NoHistory, string> = { missing: 'off', denied: 'hidden', 'write-only': 'write-only' };

export const GET = readHandler(async (_, parameters) => {
  const page = await listHistory(await requireContext(), runtime().history, parameters);
  return page.status === 'found' ? page.value : ANSWERS[page.status];
});
