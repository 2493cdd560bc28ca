import { hasStopped, type Watcher } from './watcher';

/** Only the watcher of a source sees outside changes. With `unknown`, the operator cannot read history. */
export type Watching =
  | { state: 'unwatched' | 'unknown' }
  | { state: 'watched' | 'stopped'; since: string; lastSampleAt: string; problem: string | null };

export function watchingOf(watchers: Watcher[]): Watching {
  const source = watchers.find(({ isReplica }) => !isReplica);
  if (!source) return { state: 'unwatched' };
  const { firstSampleAt: since, lastSampleAt, problem } = source;
  return { state: hasStopped(source) ? 'stopped' : 'watched', since, lastSampleAt, problem };
}

const toMinute = (time: string): string => `${time.slice(0, 16)} UTC`;

/** Says how far a list of outside changes can be trusted, so that an empty one never reads as "none happened". */
export function describeWatching(watching: Watching): string {
  if (!('since' in watching))
    return watching.state === 'unwatched'
      ? 'Nothing watches this server, so changes made with other tools are not recorded.'
      : 'You cannot read history, so whether this server is watched is not known.';
  const { state, since, lastSampleAt, problem } = watching;
  const began = `Changes made with other tools are recorded since ${toMinute(since)}.`;
  if (state === 'stopped')
    return `${began} The watcher has stopped: its last sample was at ${toMinute(lastSampleAt)}, and later changes are not recorded yet.`;
  return problem ? `${began} Some may be missing, because a part of the last sample failed: ${problem}` : began;
}

export const isWatchedWell = (watching: Watching): boolean => watching.state === 'watched' && !watching.problem;
