import cluster from 'node:cluster';
import { readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import { locationOf } from '@/db/address';
import { Failure } from '@/db/failure';
import { DEFAULT_LIMITS, startGateway, type ListenAddress } from '@/lib/gateway/gateway';
import type { Certificate } from '@/lib/gateway/protocol/certificate';
import { accountKey, parseAccount } from '@/lib/base/mysql/names/account';
import { createLog, print, stopRequested } from './process';
import { reportTarget } from './report-target';
import { commandTarget, type ConnectFlags } from './target';
import { runWorker, startWorkers } from '@/lib/gateway/workers';

interface GatewayFlags extends ConnectFlags {
  listen: ListenAddress;
  reportTo?: string;
  tlsCert?: string;
  tlsKey?: string;
  maxConnections?: number;
  maxStatementMb?: number;
  handshakeSeconds?: number;
  allowLocalAccount?: string[];
  proxyProtocolFrom?: string[];
  metrics?: ListenAddress;
  workers?: number;
}

function readCertificate({ tlsCert, tlsKey }: GatewayFlags): Certificate | undefined {
  if (!tlsCert && !tlsKey) return undefined;
  if (!tlsCert || !tlsKey) throw new Failure('invalid', '--tls-cert and --tls-key go together.');
  try {
    const certificate = { cert: readFileSync(tlsCert, 'utf8'), key: readFileSync(tlsKey, 'utf8') };
    createSecureContext(certificate);
    return certificate;
  } catch (error) {
    throw new Failure('invalid', `--tls-cert and --tls-key: ${(error as Error).message}`);
  }
}

export async function gateway(flags: GatewayFlags): Promise<void> {
  if (cluster.isWorker) return runWorker(createLog(), stopRequested());
  const target = await commandTarget(flags);
  const options = {
    target,
    reportTo: flags.reportTo === undefined ? undefined : reportTarget(flags.reportTo, target),
    listen: flags.listen,
    metrics: flags.metrics,
    balancers: flags.proxyProtocolFrom?.flatMap((list) => list.split(',')),
    log: createLog(),
    certificate: readCertificate(flags),
    maxConnections: flags.maxConnections ?? DEFAULT_LIMITS.maxConnections,
    maxStatementBytes: flags.maxStatementMb
      ? Math.ceil(flags.maxStatementMb * 1024 * 1024)
      : DEFAULT_LIMITS.maxStatementBytes,
    handshakeMs: flags.handshakeSeconds ? flags.handshakeSeconds * 1000 : DEFAULT_LIMITS.handshakeMs,
    openLocalAccounts: flags.allowLocalAccount?.map((text) => accountKey(parseAccount(text))),
  };
  const { workers = 1 } = flags;
  const running = await (workers > 1 ? startWorkers(options, workers) : startGateway(options));
  const stopping = stopRequested();
  print(
    `The gateway is listening on ${locationOf({ host: flags.listen.host, port: running.port })}, in front of ${target.address.name}.`,
  );
  const { storeProblem } = running.figures();
  if (storeProblem) print(`It enforces the rules, but cannot report or record. ${storeProblem}`);
  await stopping;
  print('Draining…');
  await running.stop();
}
