import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { toFailure, type Failure } from '@/db/failure';

const PAUSE_AFTER_FAILURE_MS = 200;

/** A job is work on MySQL that the gateway repeats. It logs only when it starts failing and when it recovers. */
export class Job {
  /** This is why the last run failed, if it did. */
  failure: Failure | undefined;
  private startedAt: number | undefined;

  constructor(
    private readonly log: Logger,
    private readonly task: string,
    private readonly work: () => Promise<void>,
  ) {}

  /** This is how long the present run has taken, and 0 between runs. */
  get busyMs(): number {
    return this.startedAt === undefined ? 0 : performance.now() - this.startedAt;
  }

  async run(): Promise<void> {
    const { log, task } = this;
    this.startedAt = performance.now();
    try {
      await this.work();
      if (this.failure) log.info({ event: 'store-recovered', task });
      this.failure = undefined;
    } catch (error) {
      const failure = toFailure(error);
      if (!this.failure) log.error({ event: 'store-failed', task, reason: failure.message });
      this.failure = failure;
    }
    this.startedAt = undefined;
  }

  async repeat(pauseMs: number, stop: AbortSignal): Promise<void> {
    for (;;) {
      await sleep(this.failure ? PAUSE_AFTER_FAILURE_MS : pauseMs);
      if (stop.aborted) return;
      await this.run();
    }
  }
}
