import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import type { Coverage, Sighting } from '@/lib/state/seen/coverage';
import { readSightings } from '@/lib/state/seen/inspect';
import { withWatch, type Unknown } from './inspect-watch';

export interface LastSeen {
  coverage: Coverage;
  /** The keys are account keys. */
  sightings: Record<string, Sighting | undefined>;
}

export function readLastSeen(
  context: Context,
  history: ChangeHistory,
  names: readonly AccountName[],
): Promise<LastSeen | Unknown> {
  return withWatch(context, history, async (store, watch) => {
    const sightings = await readSightings(store, watch, names);
    return {
      coverage: watch.coverage,
      sightings: Object.fromEntries(names.map((name) => [accountKey(name), sightings.of(name)])),
    };
  });
}

/** Makes the function that says when any account was last seen. It is undefined if that is not known. */
export async function readSeenTimes(
  context: Context,
  history: ChangeHistory,
): Promise<((name: AccountName) => number | null) | undefined> {
  const sightings = await withWatch(context, history, (store, watch) => readSightings(store, watch));
  return 'whyUnknown' in sightings ? undefined : (name) => sightings.of(name).seenAt;
}
