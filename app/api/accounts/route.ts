import { readHandler } from '@/app/_server/handler';
import { requireContext } from '@/app/_server/session';
import { runtime } from '@/lib/entry/console/runtime';
import { accountQuery } from '@/lib/identity/accounts/model';
import { listWithFacts } from '@/lib/reports/overview/inspect-list';

export const GET = readHandler(async (_, parameters) =>
  listWithFacts(await requireContext(), runtime().history, accountQuery.parse(parameters)),
);
