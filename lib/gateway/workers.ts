import cluster, { type Worker } from 'node:cluster';
import { once } from 'node:events';
import type { Logger } from 'pino';
import { Failure, toFailure } from '@/db/failure';
import { FAILURES_BEFORE_RESET, listenOn, startGateway, type GatewayOptions, type RunningGateway } from './gateway';
import { generateCertificate } from './protocol/certificate';
import type { GatewayFigures } from './monitoring';

// Each worker is a whole gateway, with its own rules and its own heartbeat. The primary process hands them the
// connections, replaces one that dies, and adds up their figures.

const REPORT_EVERY_MS = 200;
const RESTART_AFTER_MS = 1000;

/** The options hold the password, so they travel over the workers' pipe and not in their environment. */
type WorkerOptions = Omit<GatewayOptions, 'log' | 'isLocal'>;
type WorkerReport = { isWaiting: true } | { failure: string } | { figures: GatewayFigures };

/** Runs until `stopping` resolves. If the primary process dies, Node ends the worker. */
export async function runWorker(log: Logger, stopping: Promise<void>): Promise<void> {
  const report = (message: WorkerReport): Promise<unknown> =>
    new Promise((resolve) => process.send?.(message, resolve));
  const given = once(process, 'message');
  await report({ isWaiting: true });
  const [options] = (await given) as [WorkerOptions];
  let gateway: RunningGateway;
  try {
    gateway = await startGateway({ ...options, log });
  } catch (error) {
    await report({ failure: toFailure(error).message });
    return;
  }
  const reporting = setInterval(() => report({ figures: gateway.figures() }), REPORT_EVERY_MS);
  await stopping;
  await gateway.stop().finally(() => clearInterval(reporting));
}

export async function startWorkers(
  { log, metrics, ...options }: Omit<GatewayOptions, 'isLocal'>,
  count: number,
): Promise<RunningGateway> {
  const forWorkers: WorkerOptions = {
    ...options,
    certificate: options.certificate ?? (await generateCertificate()),
    maxConnections: Math.ceil(options.maxConnections / count),
    // MySQL counts the broken handshakes of all workers together.
    failuresBeforeReset: Math.ceil(FAILURES_BEFORE_RESET / count),
  };
  const alive = new Set<Worker>();
  const latest = new Map<Worker, GatewayFigures & { at: number }>();
  const totals = { granted: 0, denied: 0, suspicious: 0 };
  let isStarted = false;
  let isStopping = false;
  let allLostAt = 0;

  const note = (worker: Worker, figures: GatewayFigures): void => {
    for (const name of ['granted', 'denied', 'suspicious'] as const)
      totals[name] += figures.totals[name] - (latest.get(worker)?.totals[name] ?? 0);
    latest.set(worker, { ...figures, at: performance.now() });
  };

  const figures = (): GatewayFigures => {
    const all = [...latest.values()];
    const sum = (name: 'connections' | 'rulesWaiting' | 'unstoredRules'): number =>
      all.reduce((total, each) => total + each[name], 0);
    const readTimes = all.length > 0 ? all.map(({ at, rulesAgeMs }) => at - rulesAgeMs) : [allLostAt];
    return {
      totals,
      connections: sum('connections'),
      rulesWaiting: sum('rulesWaiting'),
      unstoredRules: sum('unstoredRules'),
      storeProblem: all.find(({ storeProblem }) => storeProblem)?.storeProblem,
      rulesAgeMs: performance.now() - Math.min(...readTimes),
      isDraining: isStopping,
    };
  };

  const replace = (): void => {
    if (!isStopping) fork().catch((error: Error) => log.error({ event: 'worker-failed', reason: error.message }));
  };

  /** Resolves once the worker is listening. */
  const fork = (): Promise<void> =>
    new Promise((resolve, reject) => {
      const worker = cluster.fork();
      alive.add(worker);
      worker.on('error', reject).on('message', (report: WorkerReport) => {
        if ('isWaiting' in report) worker.send(forWorkers);
        else if ('failure' in report) reject(new Failure('invalid', report.failure));
        else if (alive.has(worker)) note(worker, report.figures);
        if ('figures' in report) resolve();
      });
      worker.on('exit', (status, signal) => {
        alive.delete(worker);
        if (latest.delete(worker)) allLostAt = performance.now();
        reject(new Failure('server', 'A worker ended before it was listening.'));
        if (!isStarted || isStopping) return;
        log.error({ event: 'worker-ended', pid: worker.process.pid, status, signal });
        setTimeout(replace, RESTART_AFTER_MS);
      });
    });

  const monitoring = metrics && (await import('./monitoring')).createMonitoringServer(figures);
  /** Resolves to whether the worker stored all that it had. One that is not listening yet has nothing to lose. */
  const stopWorker = (worker: Worker): Promise<boolean> =>
    new Promise((resolve) => {
      const wasListening = latest.has(worker);
      worker.once('exit', (status, signal) => resolve(status === 0 || (!!signal && !wasListening)));
      worker.process.kill('SIGTERM');
    });
  const stop = async (): Promise<void> => {
    isStopping = true;
    const areClean = await Promise.all([...alive].map(stopWorker));
    monitoring?.close();
    monitoring?.closeAllConnections();
    if (areClean.includes(false))
      throw new Failure('server', 'Not every worker stored what it had recorded and counted.');
  };

  cluster.setupPrimary({ serialization: 'advanced' });
  try {
    await Promise.all(Array.from({ length: count }, fork));
    isStarted = true;
    if (alive.size < count) throw new Failure('server', 'A worker ended while the others were starting.');
    return {
      port: options.listen.port,
      metricsPort: monitoring && (await listenOn(monitoring, metrics, '--metrics')),
      figures,
      stop,
    };
  } catch (error) {
    // The reason why it could not start matters more than how the workers ended.
    await stop().catch(() => {});
    throw error;
  }
}
