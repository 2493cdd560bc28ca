import { readHandler } from '@/app/_server/handler';
import { requireContext } from '@/app/_server/session';
import { runtime } from '@/lib/entry/console/runtime';
import { readFindingsOf } from '@/lib/reports/findings/inspect';
import { accountFromKey } from '@/lib/base/mysql/names/account';

export const GET = readHandler(async (_, { account = '' }) =>
  readFindingsOf(await requireContext(), accountFromKey(account), runtime().history),
);
