import type { ReactNode } from 'react';
import { HistoryList } from '@/components/history/history-list';
import { NoHistoryState } from '@/components/history/no-history';
import { runtime } from '@/lib/entry/console/runtime';
import { listHistory } from '@/lib/state/history/inspect';
import type { Context } from '@/lib/base/mysql/server/inspect';

export async function historyList(
  context: Context,
  { q, status, page, subject }: Record<string, string | undefined>,
): Promise<ReactNode> {
  const first = await listHistory(context, runtime().history, { q, status, page, subject });
  return first.status !== 'found' ? (
    <NoHistoryState why={first.status} />
  ) : (
    <HistoryList key={subject} initial={first.value} subject={subject} />
  );
}
