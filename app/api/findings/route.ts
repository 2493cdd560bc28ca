import { readHandler } from '@/app/_server/handler';
import { withCache } from '@/app/_server/large-reads';
import { requireContext } from '@/app/_server/session';
import { runtime } from '@/lib/entry/console/runtime';
import { readFindings, readFindingsOf } from '@/lib/reports/findings/inspect';
import { accountFromKey } from '@/lib/base/mysql/names/account';

/** Answers with the report on one account, or with every open finding of one kind. */
export const GET = readHandler(async (_, { account = '', kind }) => {
  const context = await requireContext();
  const { history } = runtime();
  if (kind === undefined) return readFindingsOf(context, accountFromKey(account), history);
  const { groups } = await withCache(context, (cache) =>
    readFindings(context, { history, cache, mostOfAKind: Infinity }),
  );
  return groups.find((group) => group.kind === kind)?.findings ?? [];
});
