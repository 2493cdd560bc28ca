import type { Target } from '@/db/address';
import { withDatabase } from '@/db/database';
import { Failure, toFailure } from '@/db/failure';
import { FIREWALL_SCHEMA } from '@/db/firewall/names';
import { TEMPORARY_SCHEMA } from '@/db/temporary/names';
import { WATCHER_ROLE } from '@/db/watch/part';
import { withContext, type Context } from '@/lib/base/mysql/server/inspect';
import { readReplicationSources } from '@/lib/base/mysql/server/inspect-replication';
import { holds, holdsOnDatabase } from '@/lib/base/mysql/server/operator';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import { sampleOutsideChanges } from '@/lib/state/outside/sample';
import { sampleSignIns } from '@/lib/state/seen/sample';
import { withWatched, type Watched } from '@/lib/state/watch/store';
import { readWatchers, recordSample } from '@/lib/state/watch/watchers';
import { countAlerts, noteWebhook, raiseAlerts, readAlertState, type AlertCounts } from './alerts';
import { lookAtChanges } from './change-alerts';
import { lookAtFindings } from './finding-alerts';
import { lookAtIncidents } from './incident-alerts';
import { guessInterval } from './interval';
import { countWaiting, forgetOldMessages } from './queue';

export interface SampleOptions {
  target: Target;
  /** This is the source, and is used only while the server is a replica. */
  reportTo?: Target;
  history: ChangeHistory;
  ignore?: string[];
  /** Without it, the interval is guessed from the earlier samples. */
  everySeconds?: number;
  webhook?: URL;
}

/** These count for the server, whichever watcher did the work. What the sample could not check is left out. */
export interface Totals extends Partial<AlertCounts> {
  outsideChanges: number;
  waitingMessages: number;
  droppedMessages: number;
}

export interface Sample {
  server: string;
  isReplica: boolean;
  /** These three count what this sample found, queued and dropped. */
  outsideChanges: number;
  queued: number;
  dropped: number;
  /** A replica has no totals. */
  totals?: Totals;
  /** Parts of the sample failed for these reasons, and the others ran. */
  failures: Failure[];
}

const NEEDS_ROLE = `This account needs the role ${WATCHER_ROLE}, active at sign-in, as "portcullis watch install" makes it.`;

/** Without these, MySQL would show less and say nothing. */
function requirePrivileges({ operator }: Context): void {
  for (const database of ['mysql', FIREWALL_SCHEMA, TEMPORARY_SCHEMA])
    if (!holdsOnDatabase(operator, 'SELECT', database))
      throw new Failure('denied', `${NEEDS_ROLE} It lacks SELECT on ${database}.*.`);
  if (!holds(operator, 'PROCESS')) throw new Failure('denied', `${NEEDS_ROLE} It lacks PROCESS.`);
}

/** Connects afresh, so that each sample follows a restart, a failover or a change of the account's privileges. */
export function withConnections<T>(options: SampleOptions, work: (watched: Watched) => Promise<T>): Promise<T> {
  const { target, reportTo, history } = options;
  return withContext(target, async (context) => {
    requirePrivileges(context);
    if (!reportTo || history.store || (await readReplicationSources(context)).length === 0)
      return withWatched(context, history, undefined, work);
    return withDatabase(reportTo, (source) => withWatched(context, history, source, work));
  });
}

async function readTotals({ store }: Watched): Promise<Totals> {
  const state = await readAlertState(store);
  return {
    ...(await countAlerts(store)),
    outsideChanges: state.outsideChanges,
    waitingMessages: state.hasWebhook ? await countWaiting(store) : 0,
    droppedMessages: state.droppedMessages,
  };
}

async function intervalOf({ context, store, isReplica }: Watched): Promise<number> {
  const alike = (await readWatchers(store)).filter((watcher) => watcher.isReplica === isReplica);
  return guessInterval(alike.find(({ serverId }) => !isReplica || serverId === context.server.id));
}

async function sampleParts(
  watched: Watched,
  { history, ignore, everySeconds, webhook }: SampleOptions,
): Promise<Sample> {
  const { context, store, isReplica } = watched;
  const sample: Sample = {
    server: context.server.name,
    isReplica,
    outsideChanges: 0,
    queued: 0,
    dropped: 0,
    failures: [],
  };
  const attempt = async <T>(task: string, work: () => Promise<T>): Promise<T | undefined> => {
    try {
      return await work();
    } catch (error) {
      const { kind, message } = toFailure(error);
      if (kind === 'unreachable') throw error;
      const reason = kind === 'denied' ? `${NEEDS_ROLE} ${message}` : message;
      sample.failures.push(new Failure(kind, `Could not ${task}. ${reason}`));
      return undefined;
    }
  };
  const alert = async (task: string, look: Parameters<typeof raiseAlerts>[1]): Promise<boolean> => {
    const raised = await attempt(task, () => raiseAlerts(store, look));
    sample.queued += raised?.queued ?? 0;
    sample.dropped += raised?.dropped ?? 0;
    return raised !== undefined;
  };

  await attempt('count sign-ins', () => sampleSignIns(watched));
  if (!isReplica) {
    const outside = await attempt('look for outside changes', () => sampleOutsideChanges(watched, { ignore }));
    sample.outsideChanges = outside?.recorded.length ?? 0;
    await attempt('tidy the queue of messages', async () => {
      if ((await readAlertState(store)).hasWebhook) return;
      await forgetOldMessages(store);
      if (webhook) await noteWebhook(store);
    });
    await alert('queue messages for outside changes', (state) => lookAtChanges(watched, history, state));
    const knowsIncidents = await alert('look for blocked statements', (state) => lookAtIncidents(watched, state));
    const knowsFindings = await alert('check the findings', (state) => lookAtFindings(watched, history, state));
    sample.totals = await attempt('count the messages', () => readTotals(watched));
    if (!knowsIncidents) delete sample.totals?.incidents;
    if (!knowsFindings) delete sample.totals?.findings;
  }
  const problem = sample.failures.map(({ message }) => message).join(' ') || undefined;
  await recordSample(watched, everySeconds ?? (await intervalOf(watched)), problem);
  return sample;
}

/** Every watcher queues messages, so that one without a webhook keeps none from one that has it. */
export function takeSample(options: SampleOptions): Promise<Sample> {
  return withConnections(options, (watched) => sampleParts(watched, options));
}
