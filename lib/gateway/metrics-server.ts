import { createServer, type Server } from 'node:http';
import { collectDefaultMetrics, type Registry } from 'prom-client';

export type Check = [status: 200 | 503, text: string];

/** Serves /metrics, /healthz and /readyz. None asks MySQL anything. */
export function createMetricsServer(
  registry: Registry,
  { health, readiness = health }: { health: () => Check; readiness?: () => Check },
): Server {
  collectDefaultMetrics({ register: registry });
  return createServer((request, response) => {
    const answer = (status: number, text: string, type = 'text/plain'): void =>
      void response.writeHead(status, { 'content-type': type }).end(text);
    const path = request.url?.replace(/\?.*/s, '');
    if (path === '/metrics') {
      registry.metrics().then(
        (text) => answer(200, text, registry.contentType),
        () => response.destroy(),
      );
    } else if (path === '/healthz' || path === '/readyz') {
      const [status, text] = path === '/healthz' ? health() : readiness();
      answer(status, `${text}\n`);
    } else {
      answer(404, 'There are /metrics, /healthz and /readyz.\n');
    }
  });
}
