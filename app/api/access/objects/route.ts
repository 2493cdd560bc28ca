import { readHandler } from '@/app/_server/handler';
import { requireContext } from '@/app/_server/session';
import { readAskableNames } from '@/lib/identity/grants/inspect-askable-names';

export const GET = readHandler(async (_, { database, table }) =>
  readAskableNames(await requireContext(), database, table),
);
