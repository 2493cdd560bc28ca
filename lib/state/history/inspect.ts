import { and, count, desc, eq, gte, inArray, lt, lte, or, sql, type SQL } from 'drizzle-orm';
import { Failure } from '@/db/failure';
import { PROGRESS_VERSION } from '@/db/history/migrations';
import { outsideChangesTable } from '@/db/watch/outside';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { countLeftOut } from '@/lib/base/plan/left-out';
import type { Outcome, ShownStep, StepOutcome } from '@/lib/base/plan/plan';
import { keyBy, pageWithin } from '@/lib/base/util/lists';
import { readBatches } from './batch';
import type { ChangeHistory } from './change-history';
import { differencesBetween } from './differences';
import type { HistoryEntry, HistoryRow } from './entry';
import { isReviewKey, readReviews } from './inspect-later';
import { readVisible, type HistoryLookup, type Query, type Scope } from './inspect-scope';
import { recentChanges } from './recent';
import type { HistoryStore } from './store';
import { parseNotices } from './stored-notices';
import { parseUndoRecord, type PastChange, type UndoRecord } from './undo-record';
import { isUndoable } from './versions';

const PAGE_SIZE = 50;
export const MOST_EXPORTED = 10_000;

export interface HistoryPage {
  rows: HistoryRow[];
  total: number;
  page: number;
  pageSize: number;
  needsUpgrade: boolean;
}

export type NoHistory = Exclude<HistoryLookup<unknown>['status'], 'found'>;

function rowColumns({ tables: { changes, outcomes } }: HistoryStore) {
  const { id, startedAt, server, operator, source, title, reason } = changes;
  return {
    id,
    startedAt,
    server,
    operator,
    source,
    title,
    reason,
    status: sql<Outcome['status']>`COALESCE(${outcomes.status}, 'unknown')`,
  };
}

/** The changes of one sample have the same time, so the id keeps their order the same from page to page. */
const newestFirst = ({ tables: { changes } }: HistoryStore): SQL[] => [desc(changes.startedAt), desc(changes.id)];

async function readOutsideRows({ db, tables: { changes }, schema }: HistoryStore, ids: string[]) {
  if (ids.length === 0) return [];
  const outside = outsideChangesTable(schema);
  const { notBefore, seenAt, widens, probablyBy } = outside;
  const { id, showsAccounts, showsFirewall } = changes;
  return db.orm
    .select({ id, notBefore, seenAt, widens, probablyBy, showsAccounts, showsFirewall })
    .from(outside)
    .innerJoin(changes, eq(changes.id, outside.changeId))
    .where(inArray(outside.changeId, ids));
}

/** Adds to each row what has become of it, and what the watcher knows if it is an outside change. */
async function completed<Row extends { id: string; source: string }>(
  scope: Scope,
  rows: Row[],
): Promise<(Row & Pick<HistoryRow, 'undoneBy' | 'outside'>)[]> {
  const { store, cannotChange } = scope;
  const ids = rows.map(({ id }) => id);
  const outsideIds = rows.filter(({ source }) => source === 'outside').map(({ id }) => id);
  const reviewOf = await readReviews(store, ids, outsideIds, scope);
  const watched = keyBy(await readOutsideRows(store, outsideIds), ({ id }) => id);
  return rows.map((row) => {
    const review = reviewOf(row.id);
    const undoneBy = review?.verdict === 'reverted' ? review.id : undefined;
    const found = watched.get(row.id);
    if (!found) return { ...row, undoneBy };
    const { id, showsAccounts, showsFirewall, probablyBy, ...facts } = found;
    const cannotMark =
      (showsAccounts ? cannotChange.accounts : undefined) ?? (showsFirewall ? cannotChange.firewall : undefined);
    const outside = { ...facts, probablyBy: JSON.parse(probablyBy) as string[], review, cannotMark };
    return { ...row, undoneBy, outside };
  });
}

export function listHistory(
  context: Context,
  history: ChangeHistory,
  query: Query,
  pageSize = PAGE_SIZE,
): Promise<HistoryLookup<HistoryPage>> {
  return readVisible(context, history, query, async (scope) => {
    const { store, where } = scope;
    const { changes, outcomes } = store.tables;
    const joined = eq(outcomes.changeId, changes.id);
    const [{ total } = { total: 0 }] = await store.db.orm
      .select({ total: count() })
      .from(changes)
      .leftJoin(outcomes, joined)
      .where(where);
    const page = pageWithin(query.page, total, pageSize);
    const found = await store.db.orm
      .select({ ...rowColumns(store), notices: outcomes.notices })
      .from(changes)
      .leftJoin(outcomes, joined)
      .where(where)
      .orderBy(...newestFirst(store))
      .limit(pageSize)
      .offset((page - 1) * pageSize);
    const counted = found.map(({ notices, ...row }) => ({ ...row, leftOut: countLeftOut(parseNotices(notices)) }));
    const needsUpgrade = store.version < PROGRESS_VERSION;
    return { rows: await completed(scope, counted), total, page, pageSize, needsUpgrade };
  });
}

type StepResult = Omit<StepOutcome, keyof ShownStep>;

interface Results {
  results: StepResult[];
  mayHaveBegun?: number;
}

/** If a change's end was not recorded, its progress rows tell which steps are known to have ended. */
async function readProgress({ db, tables: { progress }, version }: HistoryStore, id: string): Promise<Results> {
  const rows =
    version >= PROGRESS_VERSION
      ? await db.orm.select().from(progress).where(eq(progress.changeId, id)).orderBy(progress.finished)
      : [];
  const last = rows.at(-1);
  return {
    results: rows.flatMap(({ results }) => JSON.parse(results) as StepResult[]),
    mayHaveBegun: last && last.nextRecord - last.finished,
  };
}

export interface StoredChange {
  entry: HistoryEntry;
  record?: UndoRecord;
  /** These decide who may see it. A change that is only in memory has none. */
  shows?: { accounts: boolean; firewall: boolean };
}

/** These narrow a read in ways that no URL asks for. */
export interface Range {
  ids?: string[];
  /** This is a time in UTC, as MySQL writes it. */
  since?: string;
  /** The read goes on after this row of an earlier one. */
  after?: HistoryRow;
  most?: number;
}

function within({ tables: { changes } }: HistoryStore, { ids, since, after }: Range): SQL | undefined {
  const { id, startedAt } = changes;
  return and(
    ids && inArray(id, ids),
    since ? gte(startedAt, since) : undefined,
    after && and(lte(startedAt, after.startedAt), or(lt(startedAt, after.startedAt), lt(id, after.id))),
  );
}

/** The entries come newest first. */
export async function readEntries(
  context: Context,
  history: ChangeHistory,
  query: Query,
  range: Range = {},
): Promise<StoredChange[]> {
  const { value: rows } = await readVisible(context, history, query, async (scope) => {
    const { store, where } = scope;
    const { changes, outcomes } = store.tables;
    // The states are large. They are needed to undo a change, and to tell what an outside one was.
    const needsStates = query.id || range.ids ? sql`TRUE` : eq(changes.source, 'outside');
    const found = await store.db.orm
      .select({
        ...rowColumns(store),
        serverId: changes.serverId,
        steps: changes.steps,
        showsAccounts: changes.showsAccounts,
        showsFirewall: changes.showsFirewall,
        results: outcomes.results,
        notices: outcomes.notices,
        undoRecord: sql<string | null>`IF(${needsStates}, ${changes.undoRecord}, NULL)`,
        stateAfter: sql<string | null>`IF(${needsStates}, ${outcomes.stateAfter}, NULL)`,
      })
      .from(changes)
      .leftJoin(outcomes, eq(outcomes.changeId, changes.id))
      .where(and(where, within(store, range)))
      .orderBy(...newestFirst(store))
      .limit(range.most ?? MOST_EXPORTED + 1);
    const batches = await readBatches(
      store,
      found.map(({ id }) => id),
    );
    return Promise.all(
      (await completed(scope, found)).map(async (row) => ({
        ...row,
        ...(batches.has(row.id) && { batch: batches.get(row.id) }),
        ...(row.results ? { results: JSON.parse(row.results) as StepResult[] } : await readProgress(store, row.id)),
      })),
    );
  });
  if (!rows) throw new Failure('invalid', 'There is no history that you can read.');
  return rows.map(({ steps, results, undoRecord, stateAfter, showsAccounts, showsFirewall, ...row }) => {
    const notices = parseNotices(row.notices);
    const record = undoRecord ? parseUndoRecord(undoRecord, stateAfter) : undefined;
    const shown = (JSON.parse(steps) as ShownStep[]).map((step, index): StepOutcome => ({
      ...step,
      ...(results[index] ?? { state: 'unknown', warnings: [] }),
    }));
    return {
      record,
      shows: { accounts: showsAccounts, firewall: showsFirewall },
      entry: {
        ...row,
        steps: shown,
        notices,
        leftOut: countLeftOut(notices),
        undoable: !!record && row.status !== 'failed' && isUndoable(record),
        ...(row.outside && record?.after && { differences: differencesBetween(record.before, record.after) }),
      },
    };
  });
}

/** Reads one change from history, or else from this process's memory of the operator's latest changes. */
export async function readEntry(
  context: Context,
  history: ChangeHistory,
  id: string,
): Promise<StoredChange | undefined> {
  const recent = recentChanges(context, history).find(({ entry }) => entry.id === id);
  const [stored] = await readEntries(context, history, { id }).catch((error: unknown) => {
    if (recent) return [];
    throw error;
  });
  // If the outcome could not be written, only the memory has it.
  return recent && stored?.entry.status !== recent.entry.status ? recent : stored;
}

export function asPastChange({ entry, record }: StoredChange, history: ChangeHistory): PastChange | undefined {
  const { id, title, serverId } = entry;
  return (
    record && { id, record, title, serverId, isOutside: !!entry.outside, credentials: history.credentials.get(id) }
  );
}

/** Returns the outside changes that this entry reverted or marked as expected, as far as the operator may see them. */
export async function readReviewedBy(context: Context, history: ChangeHistory, id: string): Promise<HistoryRow[]> {
  const { value = [] } = await readVisible(context, history, { show: 'outside' }, async (scope) => {
    const { store, where } = scope;
    const { changes, outcomes, subjects } = store.tables;
    const reviewed = store.db.orm
      .select({ id: sql`SUBSTRING_INDEX(${subjects.subject}, ':', -1)` })
      .from(subjects)
      .where(and(eq(subjects.changeId, id), isReviewKey(subjects.subject)));
    const found = await store.db.orm
      .select(rowColumns(store))
      .from(changes)
      .leftJoin(outcomes, eq(outcomes.changeId, changes.id))
      .where(and(where, inArray(changes.id, reviewed)))
      .orderBy(...newestFirst(store));
    return (await completed(scope, found)).map((row) => ({ ...row, leftOut: 0 }));
  });
  return value;
}
