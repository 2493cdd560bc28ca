import { randomBytes } from 'node:crypto';
import { Failure, toFailure } from '@/db/failure';
import { PROGRESS_VERSION, WRITER_ROLE } from '@/db/history/migrations';
import { accountKey, type AccountName } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { effectsOf, onlyEndsConnections } from '@/lib/base/plan/effect';
import { countLeftOut } from '@/lib/base/plan/left-out';
import { countRan, makeNotice, type Outcome, type Plan, type StepOutcome } from '@/lib/base/plan/plan';
import { showStep } from '@/lib/base/plan/preview';
import { chunks } from '@/lib/base/util/lists';
import { batchKeys } from './batch';
import type { ChangeHistory } from './change-history';
import type { Batch, HistoryEntry } from './entry';
import { remember } from './recent';
import { namesOf, withHistory, type HistoryStore } from './store';
import { subjectKeys } from './subject';
import { traceMoment, tracePlan, type PlanTrace } from './trace';
import { captureState, type KeptCredentials, type UndoRecord } from './undo-record';
import { isUndoable } from './versions';
import { readReplicationSources } from '@/lib/base/mysql/server/inspect-replication';

const LONG_PLAN = 200;
const STEPS_PER_RECORD = 20;
const ONLY_LOGGED = {
  denied: makeNotice(
    'history-write-denied',
    `This is only in the log: adding to history needs the role ${WRITER_ROLE}.`,
  ),
  history: makeNotice(
    'history-write-failed',
    'The outcome could not be added to history, where it shows as unknown. It is in the log.',
  ),
};

/** Returns the accounts whose passwords the plan replaces, and those that it creates or drops. */
function credentialsAtStake({ steps, subjects }: Plan, kind: 'create' | 'drop'): AccountName[] {
  const names = effectsOf(steps).flatMap((effect) => (effect.kind === kind ? effect.account : []));
  return [...names, ...(subjects.passwords ?? [])];
}

export interface PartOfBatch {
  batch?: Batch;
  /** A batch also takes a server whose replication is stopped for a replica. */
  isReplica?: boolean;
}

export interface OpenEntry {
  id: string;
  batch?: Batch;
  context: Context;
  history: ChangeHistory;
  plan: Plan;
  reason: string;
  startedAt: string;
  record?: UndoRecord;
  /** This is set if a watcher is to be told what the change does. */
  trace?: PlanTrace;
  earlierCredentials?: KeptCredentials['before'];
  /** With `denied`, there is a history, but the operator may not add to it. */
  storage: 'history' | 'denied' | 'log';
  /** `written` steps have their results stored, and the next record is made before step `due`. */
  progress: { written: number; due: number };
}

const resultsOf = (steps: readonly StepOutcome[]): string =>
  JSON.stringify(steps.map(({ state, heldBack, warnings, error }) => ({ state, heldBack, warnings, error })));

async function writeStart({ db, tables, shared }: HistoryStore, entry: OpenEntry): Promise<void> {
  const { id, batch, reason, startedAt, record, plan, history, context } = entry;
  const { server, operator } = context;
  const { accounts = [], profiles = [], firewall } = plan.subjects;
  const showsFirewall = plan.remark?.showsFirewall ?? (profiles.length > 0 || !!firewall);
  if (shared) {
    const names = namesOf(server).map((name) => ({ name, serverId: server.id }));
    await db.orm.insert(tables.serverNames).ignore().values(names);
  }
  for (const subjects of chunks([...subjectKeys(plan.subjects), ...(batch ? batchKeys(batch) : [])], 5000))
    await db.orm.insert(tables.subjects).values(subjects.map((subject) => ({ subject, changeId: id })));
  await db.orm.insert(tables.changes).values({
    id,
    reason,
    showsFirewall,
    serverId: server.id,
    server: server.name,
    startedAt,
    operator: accountKey(operator.name),
    source: history.source,
    title: plan.title,
    showsAccounts: plan.remark?.showsAccounts ?? (accounts.length > 0 || !showsFirewall),
    steps: JSON.stringify(plan.steps.map(showStep)),
    undoRecord: record && JSON.stringify(record),
  });
}

/** A replica's history is its source's, and cannot or must not be written here. Its connections can still be ended. */
async function isOnlyForTheLog(
  context: Context,
  history: ChangeHistory,
  { steps, remark }: Plan,
  isReplica: boolean,
): Promise<boolean> {
  if (history.store || remark || !onlyEndsConnections(steps)) return false;
  return isReplica || context.server.readOnly !== 'no' || (await readReplicationSources(context)).length > 0;
}

async function openEntry(
  context: Context,
  history: ChangeHistory,
  plan: Plan,
  reason: string,
  { batch, isReplica = false }: PartOfBatch = {},
): Promise<OpenEntry> {
  const { subjects } = plan;
  const hasSubjects = subjects.accounts?.length || subjects.profiles?.length || subjects.handovers?.length;
  const before = hasSubjects ? await captureState(context, subjects, credentialsAtStake(plan, 'drop')) : undefined;
  const entry: OpenEntry = {
    id: randomBytes(16).toString('hex'),
    batch,
    context,
    history,
    plan,
    reason: plan.remark?.reason ?? (reason || plan.reason) ?? '',
    startedAt: new Date().toISOString().slice(0, -1).replace('T', ' '),
    record: before && { subjects, before: before.state, temporary: before.temporary },
    earlierCredentials: before?.credentials,
    storage: 'log',
    progress: { written: 0, due: Infinity },
  };
  if (await isOnlyForTheLog(context, history, plan, isReplica)) return entry;
  try {
    await withHistory(context, history, async (store) => {
      entry.trace = await tracePlan(context, store, entry.id, plan);
      await writeStart(store, entry);
      entry.storage = 'history';
      if (store.version >= PROGRESS_VERSION && plan.steps.length > 1) entry.progress.due = 0;
    });
  } catch (error) {
    const { kind, message } = toFailure(error);
    // A failure of PORTCULLIS_STORE_URL never counts as denied. A remark in the log alone would be of no use.
    if (kind !== 'denied' || plan.remark)
      throw new Failure('server', `Nothing was run, because history could not be written. ${message}`);
    entry.storage = 'denied';
  }
  return entry;
}

/** Records a change before any step runs. It throws if the operator may write to history, but that fails. */
export async function beginEntry(
  context: Context,
  history: ChangeHistory,
  plan: Plan,
  reason: string,
  part?: PartOfBatch,
): Promise<OpenEntry> {
  const entry = await openEntry(context, history, plan, reason, part);
  // This comes after the entry, so that no sample can hold a later state without knowing of this change.
  await tryToTrace(entry, 'before');
  return entry;
}

/** Records a change that had to run before history could be reached. Nothing is known of the state before it. */
export async function recordAfterwards(context: Context, history: ChangeHistory, plan: Plan): Promise<void> {
  const steps = plan.steps.map((step): StepOutcome => ({ ...showStep(step), state: 'done', warnings: [] }));
  const outcome: Outcome = { title: plan.title, status: 'applied', steps, problems: [], notices: [], passwords: [] };
  await finishEntry(await openEntry(context, history, plan, ''), outcome);
}

/** Returns whether the write succeeded. It never throws, because that would leave a running plan half done. */
async function tryToWrite({ context, history }: OpenEntry, write: (store: HistoryStore) => PromiseLike<unknown>) {
  const written = await withHistory(context, history, async (store) => write(store)).catch(() => undefined);
  return written?.status === 'found';
}

async function tryToTrace(entry: OpenEntry, moment: 'before' | 'after'): Promise<void> {
  const { id, context, trace, storage } = entry;
  if (trace && storage === 'history')
    await tryToWrite(entry, (store) => traceMoment(context, store, id, trace, moment));
}

/** Notes how far the plan has got, so that history can say so if this process is killed. */
export async function recordProgress(entry: OpenEntry, finished: readonly StepOutcome[]): Promise<void> {
  const { id, plan, progress } = entry;
  if (finished.length < progress.due) return;
  progress.due = finished.length + (plan.steps.length > LONG_PLAN ? STEPS_PER_RECORD : 1);
  const results = resultsOf(finished.slice(progress.written));
  const row = { changeId: id, finished: finished.length, nextRecord: progress.due, results };
  if (await tryToWrite(entry, ({ db, tables }) => db.orm.insert(tables.progress).values(row)))
    progress.written = finished.length;
}

function log(
  { id, batch, context, history, reason, plan }: OpenEntry,
  { title, status, steps, notices }: Outcome,
): void {
  const where = { server: context.server.name, operator: accountKey(context.operator.name), source: history.source };
  const logged = plan.isOwnScript
    ? { ran: countRan(steps), steps: steps.filter(({ error, warnings }) => error || warnings.length > 0) }
    : { steps };
  history.log.info({ event: 'change', id, batch, ...where, title, reason, status, ...logged, notices });
}

function asHistoryEntry(
  { id, batch, context, history, reason, startedAt, record }: OpenEntry,
  outcome: Outcome,
): HistoryEntry {
  const { title, status, steps, notices } = outcome;
  return {
    id,
    startedAt,
    title,
    reason,
    status,
    steps,
    notices,
    server: context.server.name,
    serverId: context.server.id,
    operator: accountKey(context.operator.name),
    source: history.source,
    ...(batch && { batch }),
    leftOut: countLeftOut(notices),
    undoable: !!record && status !== 'failed' && isUndoable(record),
  };
}

/** Records the outcome, in the log if not in history, and gives it back with the way to undo it. */
export async function finishEntry(entry: OpenEntry, outcome: Outcome): Promise<Outcome> {
  const { id, context, history, plan, record, storage } = entry;
  const { status, steps, notices } = outcome;
  const after =
    record && (await captureState(context, plan.subjects, credentialsAtStake(plan, 'create')).catch(() => undefined));
  if (record) record.after = after?.state;
  const credentials = { before: entry.earlierCredentials ?? new Map(), after: after?.credentials ?? new Map() };
  if (credentials.before.size + credentials.after.size > 0) history.credentials.set(id, credentials);
  const writeEnd = ({ db, tables }: HistoryStore) =>
    db.orm.insert(tables.outcomes).values({
      changeId: id,
      status,
      results: resultsOf(steps),
      notices: JSON.stringify(notices),
      stateAfter: record?.after && JSON.stringify(record.after),
    });
  await tryToTrace(entry, 'after');
  const isWritten = storage === 'history' && (await tryToWrite(entry, writeEnd));
  if (!isWritten) {
    log(entry, outcome);
    if (storage !== 'log') notices.push(ONLY_LOGGED[storage]);
  }

  const finished = asHistoryEntry(entry, outcome);
  remember(context, history, { entry: finished, subjects: plan.subjects, record });
  return finished.undoable ? { ...outcome, undoId: id } : outcome;
}
