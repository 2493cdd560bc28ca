import { randomBytes } from 'node:crypto';
import { toFailure } from '@/db/failure';
import { accountKey } from '@/lib/base/mysql/names/account';
import { countRan, type Outcome, type Plan } from '@/lib/base/plan/plan';
import { getOrCreate, uniqueBy } from '@/lib/base/util/lists';
import { count, listed } from '@/lib/base/util/words';
import { applyChange } from '@/lib/changes/intents/apply';
import type { Intent } from '@/lib/changes/intents/intents';
import { endingOf, endsAny, footprintOf, mergeFootprints, type Footprint } from './footprint';
import { isPlaced, type EstateServer, type Placed } from './inspect-estate';
import { readUnchosenReplicas } from './inspect-notices';
import { awaitReplica, SourceLost } from './inspect-replica';
import type { BatchProgress, BatchRequest, BatchResult, ServerResult } from './model';
import { whyLeftAlone, type OpenBatch } from './open-batch';
import { unknownFrom } from './reach';
import {
  isSettled,
  notDone,
  PLAN_CHANGED,
  STOPPED,
  verdictOfOutcome,
  verdictOfPreview,
  withCaveats,
  type Verdict,
} from './verdict';

const LONGEST_REPLICA_WAIT_MS = 15_000;
const NOT_PREVIEWED = notDone(
  'Nothing was run here, because the preview had no plan for this server. Run the change again to see one.',
);

export interface BatchConfirmation extends BatchRequest {
  /** A running statement ends, and all that has not begun is skipped. */
  signal?: AbortSignal;
  onProgress?(progress: BatchProgress): void;
  /** A replica has this long to get the change from its source. */
  replicaWaitMs?: number;
}

interface Run extends OpenBatch {
  id: string;
  request: BatchConfirmation;
  passwords: Outcome['passwords'];
  resultOf(name: string): Promise<Result>;
}

interface Result extends Verdict, Partial<Omit<ServerResult, keyof Verdict | 'server'>> {
  /** This is of the statements that were sent to the server, or to its sources. */
  footprint?: Footprint;
}

function lost(error: unknown, start = ''): Result {
  const standing = unknownFrom(error);
  return { standing, state: 'unknown', message: `${start}${standing.message}` };
}

/** Takes one intent down the ordinary path, on a connection of its own. */
async function applyOn(run: Run, server: Placed, intent: Intent, fingerprint: string): Promise<Result> {
  const { acknowledged, reason, signal } = run.request;
  if (signal?.aborted) return STOPPED;
  const others = run.servers.filter(({ name, standing }) => name !== server.name && standing.kind !== 'duplicate');
  const begun: { entryId?: string; finished: number } & Pick<Plan, 'steps' | 'notices'> = {
    steps: [],
    notices: [],
    finished: 0,
  };
  try {
    const result = await applyChange(server.target, run.history, intent, {
      fingerprint,
      acknowledged,
      reason,
      signal,
      batch: others.length > 0 ? { id: run.id, others: others.map(({ name }) => name) } : undefined,
      isReplica: server.standing.kind === 'replica',
      onBegin: ({ id, plan }) => void Object.assign(begun, { entryId: id, steps: plan.steps, notices: plan.notices }),
      onProgress: ({ done }) => void (begun.finished = done),
    });
    if (!result.ran)
      return { ...withCaveats(verdictOfPreview(result.preview), result.preview.notices), preview: result.preview };
    const { outcome } = result;
    run.passwords.push(...outcome.passwords);
    const verdict = withCaveats(verdictOfOutcome(outcome), begun.notices);
    return { ...verdict, outcome, entryId: begun.entryId, footprint: footprintOf(begun) };
  } catch (error) {
    // Without an outcome, a password that was set would be lost.
    run.passwords.push(...begun.steps.slice(0, begun.finished).flatMap(({ generated = [] }) => generated));
    const { entryId } = begun;
    if (entryId) return { ...lost(error, 'The change began, and its end was not seen. '), entryId };
    const { kind, message } = toFailure(error);
    return ['unreachable', 'signed-out', 'password-expired'].includes(kind) ? lost(error) : notDone(message);
  }
}

async function withUnchosenReplicas(run: Run, server: Placed, result: Result): Promise<Result> {
  if (!isSettled(result) || !endsAny(endingOf(run.intent, result.footprint ?? mergeFootprints([])))) return result;
  const remark = await readUnchosenReplicas(server, run.servers).catch(() => undefined);
  return remark ? { ...result, message: `${result.message} ${remark}` } : result;
}

async function applyDirect(run: Run, server: Placed, fingerprint: string): Promise<Result> {
  const refusal = whyLeftAlone(server);
  // No plan has an empty fingerprint, so a server that is left alone is only planned.
  const result = await run.inTurn(() => applyOn(run, server, run.intent, refusal ? '' : fingerprint));
  return refusal && result.message === PLAN_CHANGED.message ? notDone(refusal) : result;
}

async function applyReplica(run: Run, replica: Placed, fingerprint: string): Promise<Result> {
  const { signal, replicaWaitMs: longestMs = LONGEST_REPLICA_WAIT_MS } = run.request;
  const names = [...new Set(replica.feeds.map(({ source }) => source))];
  const upstream = await Promise.all(names.map(async (name) => ({ name, ...(await run.resultOf(name)) })));
  const unsettled = upstream.find((each) => !isSettled(each));
  if (unsettled?.state === 'unknown')
    return { state: 'unknown', message: `It is not known whether its source, ${unsettled.name}, has the change.` };
  if (unsettled) return notDone(`It was not checked, because the change is not done on its source, ${unsettled.name}.`);

  const footprint = mergeFootprints(upstream.flatMap((each) => each.footprint ?? []));
  const sources = run.servers.filter(isPlaced).filter(({ name }) => names.includes(name));
  const ending = endingOf(run.intent, footprint);
  const missing = await awaitReplica(run, { replica, sources, footprint, longestMs, signal });
  if (missing)
    return { ...missing, message: `${missing.message}${endsAny(ending) ? ' No connection was ended here.' : ''}` };

  const isChanged = footprint.needed.length + footprint.created.length > 0;
  const has = isChanged
    ? `It has the change from ${listed(names)}`
    : `There was nothing left to get from ${listed(names)}`;
  const ended = await run.inTurn(() => applyOn(run, replica, ending, fingerprint));
  // The source's plan says whose connections to end, and someone else may have carried that out since the preview.
  const verdict = isSettled(ended) && ended.preview && ended.preview.fingerprint !== fingerprint ? PLAN_CHANGED : ended;
  if (!isSettled(verdict))
    return { ...ended, state: verdict.state, message: `${has}, but connections may still be open. ${verdict.message}` };
  const { outcome } = ended;
  const kills = outcome ? `, and ${count(countRan(outcome.steps), 'connection was', 'connections were')} ended` : '';
  const message = `${has}${kills}.`;
  return { ...ended, footprint, state: isChanged || outcome ? 'done' : 'nothing-to-do', message };
}

async function applyTo(run: Run, server: EstateServer): Promise<Result> {
  if (!isPlaced(server)) {
    const { standing } = server;
    if (standing.kind === 'unknown') return { state: 'unknown', message: standing.message };
    return { state: (await run.resultOf(standing.of)).state, message: `This is another address of ${standing.of}.` };
  }
  const { name, standing, roots } = server;
  if (standing.kind === 'replica' && roots.length === 0) {
    const promoted = server.isStopped
      ? ' Its replication is stopped. If it is no longer a replica, run RESET REPLICA ALL there.'
      : '';
    return notDone(
      `It is a replica of ${listed(standing.sources)}, which was not chosen or not reached, so it was neither changed nor checked. Run the change again with its source.${promoted}`,
    );
  }
  const { fingerprints } = run.request;
  const fingerprint = Object.hasOwn(fingerprints, name) ? fingerprints[name] : undefined;
  if (!fingerprint) return NOT_PREVIEWED;
  const apply = standing.kind === 'direct' ? applyDirect : applyReplica;
  return withUnchosenReplicas(run, server, await apply(run, server, fingerprint));
}

export async function applyOpenBatch(batch: OpenBatch, request: BatchConfirmation): Promise<BatchResult> {
  const started = new Map<string, Promise<Result>>();
  const start = (server: EstateServer): Promise<Result> =>
    getOrCreate(started, server.name, () =>
      applyTo(run, server).catch((error: unknown): Result =>
        error instanceof SourceLost ? { state: 'unknown', message: error.message } : lost(error),
      ),
    );
  const run: Run = {
    ...batch,
    id: randomBytes(16).toString('hex'),
    request,
    passwords: [],
    resultOf: (name) => start(batch.servers.find((server) => server.name === name) as EstateServer),
  };
  let done = 0;
  const servers = await Promise.all(
    batch.servers.map(async (server): Promise<ServerResult> => {
      const { footprint, standing = server.standing, ...rest } = await start(server);
      const result = { server: server.name, standing, ...rest };
      done++;
      request.onProgress?.({ done, total: batch.servers.length, result });
      return result;
    }),
  );
  const passwords = uniqueBy(run.passwords, (entry) => JSON.stringify([accountKey(entry), entry.password]));
  return { batchId: run.id, servers, passwords };
}
