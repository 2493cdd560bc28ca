import type { Watcher } from '@/lib/state/watch/watcher';

const DAY = 86_400;
export const USUAL_SECONDS = 60;
export const LONGEST_SECONDS = 7 * DAY;

/**
 * Guesses how often cron runs the watcher. The guess starts at a day and shrinks slowly, so that a few runs by hand do
 * not make a daily cron look stopped.
 */
export function guessInterval(last: Pick<Watcher, 'everySeconds' | 'secondsSinceSample'> | undefined): number {
  if (!last) return DAY;
  const guess = Math.max(last.secondsSinceSample, Math.floor(last.everySeconds * 0.9), USUAL_SECONDS);
  return Math.min(guess, LONGEST_SECONDS);
}
