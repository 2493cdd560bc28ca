import { and, eq, gt, inArray, isNull, sql } from 'drizzle-orm';
import { baselineTables } from '@/db/watch/outside';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import type { ShownStep, StepOutcome } from '@/lib/base/plan/plan';
import { chunks, groupBy } from '@/lib/base/util/lists';
import { compareText } from '@/lib/base/util/words';
import { readChangeLockHolders } from '@/lib/state/history/inspect-change-lock';
import { readServerIds, type Moment, type PlanTrace } from '@/lib/state/history/trace';
import { parseUndoRecord } from '@/lib/state/history/undo-record';
import type { Watched, WatchStore } from '@/lib/state/watch/store';
import type { Baseline } from './baseline';
import type { OwnChange } from './own-change';

const IDS_PER_QUERY = 1000;
/** Where the lock cannot tell, a change without an outcome counts as killed after this long. */
const LONG_AGO = sql`UTC_TIMESTAMP() - INTERVAL 1 DAY`;

/** These entries were not in the baseline at one moment, when these connections held a change lock. */
export interface Pending {
  ids: Set<string>;
  /** These had no outcome, and are not old. */
  open: Set<string>;
  holders: number[] | undefined;
}

/** Returns the ids of the server's entries that the baseline does not include. No clock decides which those are. */
export async function readPendingIds({ context, store }: Watched, baseline: Baseline | undefined): Promise<string[]> {
  const { changes } = store.tables;
  const { included } = baselineTables(store.schema);
  const serverIds = store.shared && [...(await readServerIds(store, context.server)), baseline?.serverId ?? ''];
  const rows = await store.db.orm
    .select({ id: changes.id })
    .from(changes)
    .leftJoin(included, and(eq(included.serverKey, store.serverKey), eq(included.changeId, changes.id)))
    .where(and(isNull(included.changeId), serverIds ? inArray(changes.serverId, serverIds) : undefined));
  return rows.map(({ id }) => id);
}

/** The watcher only looks at the change lock. If it took it, an operator's change would have to wait. */
export async function readPending(watched: Watched, baseline: Baseline | undefined): Promise<Pending> {
  const {
    db,
    tables: { changes, outcomes },
  } = watched.store;
  const ids = new Set(await readPendingIds(watched, baseline));
  const open = new Set<string>();
  for (const some of chunks([...ids], IDS_PER_QUERY)) {
    const rows = await db.orm
      .select({ id: changes.id })
      .from(changes)
      .leftJoin(outcomes, eq(outcomes.changeId, changes.id))
      .where(and(inArray(changes.id, some), isNull(outcomes.changeId), gt(changes.startedAt, LONG_AGO)));
    for (const { id } of rows) open.add(id);
  }
  return { ids, open, holders: await readChangeLockHolders(watched.context.db) };
}

/** Before the first sample, changes leave no trace. Then any entry without an outcome may be the lock holder's. */
export const mayBeRunning = ({ open, holders }: Pending): boolean => open.size > 0 && holders?.length !== 0;

type Results = Pick<StepOutcome, 'state'>[];

async function readEntries({ db, tables, schema }: WatchStore, ids: string[]) {
  const { changes, outcomes, progress } = tables;
  const { traces } = baselineTables(schema);
  const { id, serverId, source, operator, startedAt, steps, undoRecord } = changes;
  const { results, stateAfter } = outcomes;
  const rows = await db.orm
    .select({ id, serverId, source, operator, startedAt, steps, undoRecord, results, stateAfter })
    .from(changes)
    .leftJoin(outcomes, eq(outcomes.changeId, id))
    .where(inArray(id, ids));
  const byChange = <Row extends { changeId: string }>(all: Row[]) => groupBy(all, ({ changeId }) => changeId);
  const parts = byChange(await db.orm.select().from(traces).where(inArray(traces.changeId, ids)));
  const noted = byChange(
    await db.orm.select().from(progress).where(inArray(progress.changeId, ids)).orderBy(progress.finished),
  );
  return rows.map((row) => {
    const part = <Content>(name: string): Content | undefined => {
      const content = parts.get(row.id)?.find((each) => each.part === name)?.content;
      return content === undefined ? undefined : (JSON.parse(content) as Content);
    };
    const lists = row.results === null ? (noted.get(row.id) ?? []).map((each) => each.results) : [row.results];
    const ended = lists.flatMap((list) => JSON.parse(list) as Results);
    return {
      ...row,
      ended,
      trace: part<PlanTrace>('plan'),
      before: part<Moment>('before'),
      after: part<Moment>('after'),
    };
  });
}

type Entry = Awaited<ReturnType<typeof readEntries>>[number];

/** A change that began before the lock was looked at has run its last statement once its connection lacks the lock. */
function wasRunning({ id, trace }: Entry, { ids, open, holders }: Pending): boolean {
  if (!ids.has(id)) return true;
  if (holders && trace) return holders.includes(trace.connectionId);
  return open.has(id) && holders?.length !== 0;
}

function toOwnChange(entry: Entry, isRunning: boolean): OwnChange {
  const { id, startedAt, trace, before, after, undoRecord, stateAfter, ended } = entry;
  const steps = (JSON.parse(entry.steps) as ShownStep[]).flatMap((step, index) => {
    const state = ended[index]?.state ?? 'unknown';
    // A procedure that fails may have done a part of its work.
    const mayHaveRun = state === 'unknown' || (state === 'failed' && step.sql.startsWith('CALL '));
    return state === 'done' || mayHaveRun
      ? [{ ...step, effects: trace?.effects[index] ?? [], isSure: !mayHaveRun }]
      : [];
  });
  const record = undoRecord && !trace ? parseUndoRecord(undoRecord, stateAfter) : undefined;
  return { id, operator: accountFromKey(entry.operator), startedAt, isRunning, steps, trace, before, after, record };
}

export interface OwnChanges {
  /** These are in the order in which they ran. */
  changes: OwnChange[];
  /** The next baseline includes these entries. */
  endedIds: string[];
}

/** Reads our changes after the present was read. `pending` is from before that, and tells which had ended by then. */
export async function readOwnChanges(watched: Watched, baseline: Baseline, pending: Pending): Promise<OwnChanges> {
  const changes: OwnChange[] = [];
  const endedIds: string[] = [];
  for (const ids of chunks(await readPendingIds(watched, baseline), IDS_PER_QUERY)) {
    for (const entry of await readEntries(watched.store, ids)) {
      const isRunning = entry.source !== 'outside' && wasRunning(entry, pending);
      // A failover can bring a server whose entries are from before the watching began.
      const isOld = !entry.trace && entry.serverId !== baseline.serverId && entry.startedAt < baseline.accountsAt;
      if (entry.source !== 'outside' && !isOld) changes.push(toOwnChange(entry, isRunning));
      if (!isRunning) endedIds.push(entry.id);
    }
  }
  const timeOf = ({ trace, startedAt }: OwnChange): string => trace?.at ?? startedAt;
  changes.sort(
    (left, right) => Number(left.isRunning) - Number(right.isRunning) || compareText(timeOf(left), timeOf(right)),
  );
  return { changes, endedIds };
}
