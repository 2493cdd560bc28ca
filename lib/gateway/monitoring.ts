import { createServer, type Server } from 'node:http';
import { collectDefaultMetrics, Counter, Gauge, Registry } from 'prom-client';
import type { Reporter } from '@/lib/gateway/policy/reporter';

export interface GatewayFigures {
  /** These count from the gateway's start. */
  totals: Reporter['totals'];
  connections: number;
  rulesAgeMs: number;
  rulesWaiting: number;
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

  collectDefaultMetrics({ register });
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
    'Time since the rules were last found to be current.',
    ({ rulesAgeMs }) => rulesAgeMs / 1000,
  );
  gauge(
    'portcullis_rules_waiting',
    'Recorded rules that MySQL has not stored yet.',
    ({ rulesWaiting }) => rulesWaiting,
  );
  return register;
}

function whyUnhealthy({ rulesAgeMs, isDraining }: GatewayFigures): string | undefined {
  if (isDraining) return 'The gateway is shutting down.';
  if (rulesAgeMs > STALE_AFTER_MS)
    return `The rules are stale: they were last read ${Math.round(rulesAgeMs / 1000)} seconds ago.`;
  return undefined;
}

/** Serves /metrics and /healthz. Neither asks MySQL anything. */
export function createMonitoringServer(read: () => GatewayFigures): Server {
  const registry = createRegistry(read);
  return createServer((request, response) => {
    const answer = (status: number, text: string, type = 'text/plain'): void =>
      void response.writeHead(status, { 'content-type': type }).end(text);
    const path = request.url?.replace(/\?.*/s, '');
    if (path === '/metrics') {
      registry.metrics().then(
        (text) => answer(200, text, registry.contentType),
        () => response.destroy(),
      );
    } else if (path === '/healthz') {
      const problem = whyUnhealthy(read());
      answer(problem ? 503 : 200, `${problem ?? 'ok'}\n`);
    } else {
      answer(404, 'There are /metrics and /healthz.\n');
    }
  });
}
