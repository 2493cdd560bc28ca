import { readHandler } from '@/app/_server/handler';
import { requireContext } from '@/app/_server/session';
import { runtime } from '@/lib/console/runtime';
import { listHistory } from '@/lib/history/inspect';

export const GET = readHandler(async (_, parameters) =>
  listHistory(await requireContext(), runtime().history, parameters),
);
