import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { toFailure, type FailureKind } from '@/db/failure';
import { deliver, type Delivery } from './deliver';
import { takeSample, withConnections, type Sample, type SampleOptions, type Totals } from './sample';

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 300_000;
/** A sample that failed is tried again this soon, however long the interval is. */
const LONGEST_PAUSE_AFTER_FAILURE_MS = 60_000;
/** A sample that is cut off loses nothing, so a stop need not wait for a server that hangs. */
const LONGEST_STOP_MS = 5000;
/** At the start, these mean that the watcher was set up wrongly, and waiting would not help. */
const SET_UP_FAULTS: FailureKind[] = ['invalid', 'denied', 'signed-out', 'password-expired'];

export interface WatcherOptions extends SampleOptions {
  publicUrl?: URL;
  log: Logger;
}

export interface WatcherFigures {
  everySeconds: number;
  /** The time is in milliseconds since 1970. A good sample is one of which no part failed. */
  lastGoodSampleAt?: number;
  sampleProblem?: string;
  deliveryProblem?: string;
  totals?: Totals;
}

export async function sampleAndLog(options: WatcherOptions): Promise<Sample> {
  const sample = await takeSample(options);
  if (sample.dropped > 0)
    options.log.error({ event: 'messages-dropped', messages: sample.dropped, reason: 'The queue is full.' });
  return sample;
}

/** This is no fault, because a promoted replica's watcher keeps its flags. Returns whether it logged. */
export function logUnusedReportTo({ reportTo, history, log }: WatcherOptions, { isReplica }: Sample): boolean {
  if (!reportTo || (isReplica && !history.store)) return false;
  const why = history.store ? 'PORTCULLIS_STORE_URL is set' : 'this server is not a replica';
  log.warn({ event: 'report-to-unused', reason: `--report-to is not used, because ${why}.` });
  return true;
}

/** Tries once to deliver what waits. A failure is the result's `problem`. */
export async function deliverWaiting(
  options: WatcherOptions,
  webhook: URL,
  stop?: AbortSignal,
): Promise<Partial<Delivery>> {
  const { publicUrl, log } = options;
  try {
    const delivery = await withConnections(options, (watched) => deliver(watched, { webhook, publicUrl, stop }));
    if (delivery.dropped > 0)
      log.error({ event: 'messages-dropped', messages: delivery.dropped, reason: delivery.problem });
    return delivery;
  } catch (error) {
    return { problem: toFailure(error).message };
  }
}

/** Samples at an interval. Messages are delivered beside that, so that no receiver can hold a sample up. */
export class RunningWatcher {
  readonly figures: WatcherFigures;
  private readonly stopping = new AbortController();
  private sampling: Promise<void> | undefined;
  private delivering: Promise<void> | undefined;
  /** This cuts short the pause before the next delivery. */
  private news = new AbortController();
  private hasLoggedReportTo = false;

  constructor(private readonly options: WatcherOptions & { everySeconds: number }) {
    this.figures = { everySeconds: options.everySeconds };
  }

  /** Takes the first sample, and throws if it shows that the watcher was set up wrongly. */
  async start(): Promise<void> {
    const startedAt = performance.now();
    await this.sample(SET_UP_FAULTS);
    this.sampling = this.keepSampling(startedAt);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    this.news.abort();
    await Promise.race([
      Promise.all([this.sampling, this.delivering]),
      sleep(LONGEST_STOP_MS, undefined, { ref: false }),
    ]);
  }

  private async keepSampling(startedAt: number): Promise<void> {
    const { signal } = this.stopping;
    const everyMs = this.options.everySeconds * 1000;
    for (;;) {
      const intervalMs = this.figures.sampleProblem ? Math.min(everyMs, LONGEST_PAUSE_AFTER_FAILURE_MS) : everyMs;
      // A sample that takes longer than the interval still leaves MySQL a rest.
      await sleep(Math.max(startedAt + intervalMs - performance.now(), intervalMs / 4), undefined, { signal }).catch(
        () => {},
      );
      if (signal.aborted) return;
      startedAt = performance.now();
      await this.sample();
    }
  }

  private async sample(fatal: FailureKind[] = []): Promise<void> {
    const { figures, options } = this;
    const sample = await sampleAndLog(options).catch(toFailure);
    const failures = sample instanceof Error ? [sample] : sample.failures;
    const fault = failures.find(({ kind }) => fatal.includes(kind));
    if (fault) throw fault;
    this.noteProblem('sample', failures.map(({ message }) => message).join(' ') || undefined);
    if (sample instanceof Error) {
      delete figures.totals?.findings;
      delete figures.totals?.incidents;
      return;
    }

    this.hasLoggedReportTo ||= logUnusedReportTo(options, sample);
    if (failures.length === 0) figures.lastGoodSampleAt = Date.now();
    figures.totals = sample.totals;
    if (sample.outsideChanges > 0) options.log.info({ event: 'outside-changes', changes: sample.outsideChanges });
    if (sample.queued > 0) this.news.abort();
    if (!sample.totals?.waitingMessages) this.noteProblem('delivery', undefined);
    else if (options.webhook)
      this.delivering ??= this.keepDelivering(options.webhook).finally(() => (this.delivering = undefined));
  }

  /** Runs until no message waits. The pause doubles after each try, and a new message is tried at once. */
  private async keepDelivering(webhook: URL): Promise<void> {
    const { figures, stopping } = this;
    for (let pauseMs = FIRST_RETRY_MS; !stopping.signal.aborted; pauseMs = Math.min(2 * pauseMs, LONGEST_RETRY_MS)) {
      this.news = new AbortController();
      const { waiting, problem } = await deliverWaiting(this.options, webhook, stopping.signal);
      this.noteProblem('delivery', problem);
      if (figures.totals && waiting !== undefined) figures.totals.waitingMessages = waiting;
      if (waiting === 0 || !figures.totals) return;
      // Without a problem, another watcher is delivering, and may die at any moment.
      if (!problem) pauseMs = FIRST_RETRY_MS;
      await sleep(pauseMs, undefined, { signal: this.news.signal }).catch(() => {});
    }
  }

  /** The log has a line when a problem begins, changes and ends. */
  private noteProblem(task: 'sample' | 'delivery', problem: string | undefined): void {
    const { figures, options } = this;
    if (problem === figures[`${task}Problem`]) return;
    figures[`${task}Problem`] = problem;
    if (problem) options.log.error({ event: `${task}-failed`, reason: problem });
    else options.log.info({ event: `${task}-recovered` });
  }
}
