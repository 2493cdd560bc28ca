import type { ReactNode } from 'react';
import { HistoryList, RecentChanges } from '@/components/history/history-list';
import { NoHistoryState } from '@/components/history/no-history';
import { WatchingNote } from '@/components/history/watching-note';
import { runtime } from '@/lib/entry/console/runtime';
import { listHistory } from '@/lib/state/history/inspect';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { recentRows } from '@/lib/state/history/recent';
import { readWatching } from '@/lib/state/watch/inspect-watching';

export async function historyList(
  context: Context,
  { q, status, show, page, subject }: Record<string, string | undefined>,
): Promise<ReactNode> {
  const first = await listHistory(context, runtime().history, { q, status, show, page, subject });
  if (first.status === 'found')
    return (
      <>
        <WatchingNote watching={await readWatching(context, runtime().history)} />
        <HistoryList key={subject} initial={first.value} subject={subject} />
      </>
    );
  const recent = recentRows(context, runtime().history, subject);
  return (
    <div className="space-y-4">
      {first.status === 'missing' && <WatchingNote watching={{ state: 'unwatched' }} />}
      {recent.length > 0 && <RecentChanges rows={recent} />}
      <NoHistoryState why={first.status} />
    </div>
  );
}
