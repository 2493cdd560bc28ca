import { Failure } from '@/db/failure';
import { count, duration } from '@/lib/base/util/words';
import { readPublicUrl } from '@/lib/entry/console/config';
import { LONGEST_SECONDS, USUAL_SECONDS } from '@/lib/entry/watcher/interval';
import {
  deliverWaiting,
  logUnusedReportTo,
  RunningWatcher,
  sampleAndLog,
  type WatcherOptions,
} from '@/lib/entry/watcher/watcher';
import { parseWebhook } from '@/lib/entry/watcher/webhook';
import type { ListenAddress } from '@/lib/gateway/gateway';
import { createChangeHistory, readStoreUrl } from '@/lib/state/history/change-history';
import { addToJson } from './json';
import { createLog, oneLine, parseDuration, print, stopRequested } from './process';
import { reportTarget } from './report-target';
import { commandTarget, type ConnectFlags } from './target';

interface WatchFlags extends ConnectFlags {
  once?: boolean;
  json?: boolean;
  every?: string;
  webhook?: string;
  metrics?: ListenAddress;
  ignore?: string[];
  reportTo?: string;
}

function readWebhook({ webhook }: WatchFlags): URL | undefined {
  if (webhook !== undefined) return parseWebhook(webhook, '--webhook');
  const text = process.env.PORTCULLIS_WEBHOOK_URL;
  return text ? parseWebhook(text, 'PORTCULLIS_WEBHOOK_URL') : undefined;
}

async function readOptions(flags: WatchFlags): Promise<WatcherOptions> {
  const everySeconds = flags.every === undefined ? undefined : parseDuration(flags.every, '--every');
  if (everySeconds && everySeconds > LONGEST_SECONDS)
    throw new Failure('invalid', '--every: the longest interval is 7d.');
  if (flags.once && flags.metrics)
    throw new Failure('invalid', '--metrics needs a watcher that keeps running. Leave out --once.');
  if (flags.json && !flags.once) throw new Failure('invalid', '--json goes with --once.');
  if (flags.ignore?.includes('')) throw new Failure('invalid', '--ignore: the pattern is empty.');
  const webhook = readWebhook(flags);
  const target = await commandTarget(flags);
  const log = createLog();
  return {
    target,
    everySeconds,
    webhook,
    log,
    ignore: flags.ignore,
    reportTo: flags.reportTo === undefined ? undefined : reportTarget(flags.reportTo, target),
    publicUrl: readPublicUrl(process.env.PORTCULLIS_PUBLIC_URL),
    history: createChangeHistory('command', log, readStoreUrl(process.env)),
  };
}

async function watchOnce(options: WatcherOptions, asJson: boolean): Promise<void> {
  const { webhook } = options;
  const sample = await sampleAndLog(options);
  logUnusedReportTo(options, sample);
  const { server, isReplica, outsideChanges, totals, failures } = sample;
  const delivery = webhook && totals?.waitingMessages ? await deliverWaiting(options, webhook) : {};
  const { delivered = 0, waiting = totals?.waitingMessages ?? 0, problem = null } = delivery;
  // A cron job that only half works must not look healthy.
  if (failures[0]) throw failures[0];

  const highFindings = totals?.findings ? Object.values(totals.findings).reduce((sum, each) => sum + each, 0) : null;
  if (asJson) {
    const messages = { delivered, waiting, problem };
    return addToJson({ server, isReplica, outsideChanges, highFindings, messages });
  }
  const found = isReplica
    ? 'it is a replica, so only its sign-ins were counted'
    : `${count(outsideChanges, 'new outside change')}, ${count(highFindings ?? 0, 'open High finding')}`;
  print(oneLine(`Sampled ${server}: ${found}.`));
  if (delivered + waiting > 0)
    print(`${count(delivered, 'message')} delivered, ${waiting} waiting.${problem ? ` ${problem}` : ''}`);
}

async function watchForGood(options: WatcherOptions, metrics: ListenAddress | undefined): Promise<void> {
  const { everySeconds = USUAL_SECONDS } = options;
  const watcher = new RunningWatcher({ ...options, everySeconds });
  if (metrics) {
    // These modules are loaded on demand, because they are slow to load.
    const { createWatcherMonitoring } = await import('@/lib/entry/watcher/monitoring');
    const { listenOn } = await import('@/lib/gateway/gateway');
    await listenOn(createWatcherMonitoring(watcher.figures), metrics, '--metrics');
  }
  const stopping = stopRequested();
  const announce = (): void => print(`Watching ${options.target.address.name}, every ${duration(everySeconds)}.`);
  await Promise.race([watcher.start().then(announce), stopping]);
  await stopping;
  await watcher.stop();
}

export async function watch(flags: WatchFlags): Promise<void> {
  const options = await readOptions(flags);
  return flags.once ? watchOnce(options, !!flags.json) : watchForGood(options, flags.metrics);
}
