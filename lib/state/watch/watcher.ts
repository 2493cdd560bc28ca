/** The times are UTC, as MySQL prints them. */
export interface Watcher {
  /** These are the server_uuid and the name of the server that it last sampled. */
  serverId: string;
  name: string;
  isReplica: boolean;
  firstSampleAt: string;
  lastSampleAt: string;
  secondsSinceSample: number;
  everySeconds: number;
  /** A part of the last sample failed, for this reason. */
  problem: string | null;
}

const MISSED_SAMPLES = 3;
const GRACE_SECONDS = 10;

export function hasStopped({
  secondsSinceSample,
  everySeconds,
}: Pick<Watcher, 'secondsSinceSample' | 'everySeconds'>): boolean {
  return secondsSinceSample > everySeconds * MISSED_SAMPLES + GRACE_SECONDS;
}
