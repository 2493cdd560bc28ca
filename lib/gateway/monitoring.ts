import type { Server } from 'node:http';
import { Counter, Gauge, Registry } from 'prom-client';
import { count } from '@/lib/base/util/words';
import type { Reporter } from '@/lib/gateway/policy/reporter';
import { createMetricsServer, type Check } from './metrics-server';

export interface GatewayFigures {
  /** These count from the gateway's start. */
  totals: Reporter['totals'];
  connections: number;
  rulesAgeMs: number;
  rulesWaiting: number;
  /** These are the waiting rules that have waited for more than a moment. */
  unstoredRules: number;
  /** This says why the gateway cannot write to MySQL, if it cannot. */
  storeProblem: string | undefined;
  isDraining: boolean;
}

/** The console counts a gateway as behind after the same time. */
const STALE_AFTER_MS = 5000;

function createRegistry(read: () => GatewayFigures): Registry {
  const register = new Registry();
  const gauge = (name: string, help: string, valueOf: (figures: GatewayFigures) => number): Gauge =>
    new Gauge({
      name,
      help,
      registers: [register],
      collect() {
        this.set(valueOf(read()));
      },
    });

  // The counter reads the gateway's own totals when scraped, so that a statement costs nothing more.
  new Counter({
    name: 'portcullis_statements_total',
    help: 'Statements of accounts with an active profile. A suspicious statement ran, but is not counted as allowed.',
    labelNames: ['verdict'],
    registers: [register],
    collect() {
      const { granted, suspicious, denied } = read().totals;
      this.reset();
      this.inc({ verdict: 'allowed' }, granted - suspicious);
      this.inc({ verdict: 'suspicious' }, suspicious);
      this.inc({ verdict: 'blocked' }, denied);
    },
  });
  gauge('portcullis_connections', 'Open client connections.', ({ connections }) => connections);
  gauge(
    'portcullis_rules_age_seconds',
    'Time since the rules were last found to be current, or a reload of them last advanced.',
    ({ rulesAgeMs }) => rulesAgeMs / 1000,
  );
  gauge(
    'portcullis_rules_waiting',
    'Recorded rules that MySQL has not stored yet.',
    ({ rulesWaiting }) => rulesWaiting,
  );
  gauge('portcullis_store_failing', '1 while the gateway cannot write to MySQL, otherwise 0.', ({ storeProblem }) =>
    storeProblem ? 1 : 0,
  );
  return register;
}

function readiness({ rulesAgeMs, isDraining }: GatewayFigures): Check {
  if (isDraining) return [503, 'The gateway is shutting down.'];
  if (rulesAgeMs > STALE_AFTER_MS)
    return [503, `The rules are stale: they were last read ${Math.round(rulesAgeMs / 1000)} seconds ago.`];
  return [200, 'ok'];
}

/** Counts that wait do not fail the check, so that a backup's lock does not take every gateway out of a balancer. */
function health(figures: GatewayFigures): Check {
  const { unstoredRules, storeProblem } = figures;
  const ready = readiness(figures);
  if (ready[0] !== 200 || !storeProblem) return ready;
  return unstoredRules > 0
    ? [503, `The gateway cannot store ${count(unstoredRules, 'recorded rule')}. ${storeProblem}`]
    : [200, `The gateway is enforcing, but cannot report. ${storeProblem}`];
}

export function createMonitoringServer(read: () => GatewayFigures): Server {
  return createMetricsServer(createRegistry(read), {
    health: () => health(read()),
    readiness: () => readiness(read()),
  });
}
