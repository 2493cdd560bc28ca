import type { ReactNode } from 'react';
import { HistoryList, RecentChanges } from '@/components/history/history-list';
import { NoHistoryState } from '@/components/history/no-history';
import { runtime } from '@/lib/entry/console/runtime';
import { listHistory } from '@/lib/state/history/inspect';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { recentRows } from '@/lib/state/history/recent';

export async function historyList(
  context: Context,
  { q, status, page, subject }: Record<string, string | undefined>,
): Promise<ReactNode> {
  const first = await listHistory(context, runtime().history, { q, status, page, subject });
  if (first.status === 'found') return <HistoryList key={subject} initial={first.value} subject={subject} />;
  const recent = recentRows(context, runtime().history, subject);
  return (
    <div className="space-y-4">
      {recent.length > 0 && <RecentChanges rows={recent} />}
      <NoHistoryState why={first.status} />
    </div>
  );
}
