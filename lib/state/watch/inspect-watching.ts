import type { Context } from '@/lib/base/mysql/server/inspect';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import { withWatchStore } from './store';
import { readWatchers } from './watchers';
import { watchingOf, type Watching } from './watching';

export async function readWatching(context: Context, history: ChangeHistory): Promise<Watching> {
  const { status, value = [] } = await withWatchStore(context, history, readWatchers);
  return status === 'denied' ? { state: 'unknown' } : watchingOf(value);
}
