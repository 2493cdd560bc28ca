import type { Server } from 'node:http';
import { Counter, Gauge, Registry } from 'prom-client';
import { duration } from '@/lib/base/util/words';
import { createMetricsServer, type Check } from '@/lib/gateway/metrics-server';
import { FINDING_KINDS } from '@/lib/reports/findings/finding';
import { hasStopped } from '@/lib/state/watch/watcher';
import type { WatcherFigures } from './watcher';

const HIGH_CODES = Object.entries(FINDING_KINDS).flatMap(([code, { severity }]) => (severity === 'high' ? code : []));

function createRegistry(figures: WatcherFigures): Registry {
  const registry = new Registry();
  const registers = [registry];
  // A value that is unknown, as on a replica, is left out. A zero would say that all is well.
  const metric = (
    Kind: typeof Gauge | typeof Counter,
    name: string,
    help: string,
    read: () => number | undefined,
  ): void => {
    const made = new Kind({
      name,
      help,
      registers,
      collect() {
        const value = read();
        made.remove();
        if (value !== undefined) made.inc(value);
      },
    });
  };

  metric(
    Gauge,
    'portcullis_watch_last_good_sample_timestamp_seconds',
    'When a sample last ran whole, or 0.',
    () => (figures.lastGoodSampleAt ?? 0) / 1000,
  );
  metric(Gauge, 'portcullis_watch_failing', '1 if the last sample failed, wholly or in part, otherwise 0.', () =>
    Number(!!figures.sampleProblem),
  );
  metric(
    Counter,
    'portcullis_outside_changes_total',
    'Changes made outside Portcullis since watching began.',
    () => figures.totals?.outsideChanges,
  );
  metric(
    Gauge,
    'portcullis_firewall_incidents',
    'Firewall profiles that have blocked statements in the last hour.',
    () => figures.totals?.incidents,
  );
  metric(
    Gauge,
    'portcullis_messages_undelivered',
    'Messages that the webhook has not taken yet.',
    () => figures.totals?.waitingMessages,
  );
  metric(
    Counter,
    'portcullis_messages_dropped_total',
    'Messages that were given up.',
    () => figures.totals?.droppedMessages,
  );
  new Gauge({
    name: 'portcullis_high_findings',
    help: 'Open High findings. The code not-ending is temporary access that does not end.',
    labelNames: ['code'],
    registers,
    collect() {
      const findings = figures.totals?.findings;
      this.reset();
      if (findings) for (const code of HIGH_CODES) this.set({ code }, findings[code] ?? 0);
    },
  });
  return registry;
}

/** A webhook that fails does not fail the check, because restarting the watcher would not mend it. */
function health({ lastGoodSampleAt, everySeconds, sampleProblem, deliveryProblem }: WatcherFigures): Check {
  if (sampleProblem) return [503, sampleProblem];
  if (!lastGoodSampleAt) return [503, 'The first sample has not ended yet.'];
  const secondsSinceSample = (Date.now() - lastGoodSampleAt) / 1000;
  if (hasStopped({ secondsSinceSample, everySeconds }))
    return [503, `The last sample ended ${duration(secondsSinceSample)} ago.`];
  return [200, deliveryProblem ? `The watcher is sampling, but cannot deliver. ${deliveryProblem}` : 'ok'];
}

export function createWatcherMonitoring(figures: WatcherFigures): Server {
  return createMetricsServer(createRegistry(figures), { health: () => health(figures) });
}
