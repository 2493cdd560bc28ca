import { createServer, type Server } from 'node:http';
import { collectDefaultMetrics, Counter, Gauge, Registry } from 'prom-client';
import { Policy } from '@/lib/gateway/policy/policy';
import { Reporter } from '@/lib/gateway/policy/reporter';

/** The console calls a gateway behind after the same time. */
const STALE_AFTER_MS = 5000;

export interface Monitored {
  policy: Policy;
  reporter: Reporter;
  connections(): number;
  isDraining(): boolean;
}

function createRegistry({ policy, reporter, connections }: Monitored): Registry {
  const register = new Registry();
  const gauge = (name: string, help: string, read: () => number): Gauge =>
    new Gauge({
      name,
      help,
      registers: [register],
      collect() {
        this.set(read());
      },
    });

  collectDefaultMetrics({ register });
  // Read from the gateway's own totals when asked for, so that a statement costs nothing more.
  new Counter({
    name: 'portcullis_statements_total',
    help: 'Statements of accounts with an active profile. A suspicious statement ran, but is not counted as allowed.',
    labelNames: ['verdict'],
    registers: [register],
    collect() {
      const { granted, suspicious, denied } = reporter.totals;
      this.reset();
      this.inc({ verdict: 'allowed' }, granted - suspicious);
      this.inc({ verdict: 'suspicious' }, suspicious);
      this.inc({ verdict: 'blocked' }, denied);
    },
  });
  gauge('portcullis_connections', 'Open client connections.', connections);
  gauge(
    'portcullis_rules_age_seconds',
    'Time since the rules were last found to be current.',
    () => policy.ageMs / 1000,
  );
  gauge('portcullis_rules_waiting', 'Recorded rules that MySQL has not stored yet.', () => reporter.rulesWaiting);
  return register;
}

function whyUnhealthy({ policy, isDraining }: Monitored): string | undefined {
  if (isDraining()) return 'The gateway is shutting down.';
  if (policy.ageMs > STALE_AFTER_MS)
    return `The rules are stale: they were last read ${Math.round(policy.ageMs / 1000)} seconds ago.`;
  return undefined;
}

/** Serves /metrics and /healthz. Neither asks MySQL anything. */
export function createMonitoringServer(gateway: Monitored): Server {
  const registry = createRegistry(gateway);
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
      const problem = whyUnhealthy(gateway);
      answer(problem ? 503 : 200, `${problem ?? 'ok'}\n`);
    } else {
      answer(404, 'There are /metrics and /healthz.\n');
    }
  });
}
