import { isFailure } from '@/db/failure';
import { HISTORY_SCHEMA } from '@/db/history/migrations';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { readAcceptances } from '@/lib/changes/acceptance/inspect';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import { readWatch, type Watch } from '@/lib/state/seen/inspect';
import { withWatchStore, type WatchStore } from '@/lib/state/watch/store';
import type { Watcher } from '@/lib/state/watch/watcher';
import { findRetirement } from './retirement';

/** A question about sign-ins has no answer. With `too-soon`, waiting is all that it takes. */
export interface Unknown {
  cause: 'unwatched' | 'unreadable' | 'too-soon' | 'unsure';
  whyUnknown: string;
}

const UNWATCHED: Unknown = { cause: 'unwatched', whyUnknown: 'No watcher samples the sign-ins on this server.' };
const DENIED: Unknown = {
  cause: 'unreadable',
  whyUnknown: `Reading what a watcher has seen needs SELECT on ${HISTORY_SCHEMA}.*.`,
};

/** A shared store that is down must not take along the pages that only add to what they show from it. */
export async function fromWatchStore<T>(
  context: Context,
  history: ChangeHistory,
  read: (store: WatchStore) => Promise<T>,
): Promise<T | Unknown> {
  try {
    const stored = await withWatchStore(context, history, read);
    if (stored.status === 'found') return stored.value;
    return stored.status === 'denied' ? DENIED : UNWATCHED;
  } catch (error) {
    if (!isFailure(error) || !(history.store || error.kind === 'invalid')) throw error;
    return { cause: 'unreadable', whyUnknown: error.message };
  }
}

export function withWatch<T>(
  context: Context,
  history: ChangeHistory,
  read: (store: WatchStore, watch: Watch) => Promise<T>,
): Promise<T | Unknown> {
  const readRetirement = async (watcher: Watcher): Promise<number | undefined> => {
    const retirement = findRetirement((await readAcceptances(context.db)).value?.all ?? [], watcher);
    return retirement && Date.parse(`${retirement.at.replace(' ', 'T')}Z`);
  };
  return fromWatchStore(context, history, async (store) => {
    const watch = await readWatch(store, readRetirement);
    return watch ? read(store, watch) : UNWATCHED;
  });
}
