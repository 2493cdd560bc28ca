import { readHandler } from '@/app/_server/handler';
import { requireContext } from '@/app/_server/session';
import { readFindingsOf } from '@/lib/findings/inspect';
import { accountFromKey } from '@/lib/mysql/names/account';

export const GET = readHandler(async (_, { account = '' }) =>
  readFindingsOf(await requireContext(), accountFromKey(account)),
);
