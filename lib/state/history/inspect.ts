import { and, count, desc, eq, gte, inArray, isNull, lte, or, sql, type Column, type SQL } from 'drizzle-orm';
import { Failure, unlessDenied } from '@/db/failure';
import { PROGRESS_VERSION } from '@/db/history/migrations';
import { countLeftOut } from '@/lib/base/plan/left-out';
import { escapePattern } from '@/lib/base/util/like';
import { inspectFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import { accountKey } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { holdsOnSystemSchema } from '@/lib/base/mysql/server/operator';
import type { Notice, Outcome, ShownStep, StepOutcome } from '@/lib/base/plan/plan';
import { contains } from '@/lib/base/util/contains';
import { isDate } from '@/lib/base/util/dates';
import { keyBy, pageWithin } from '@/lib/base/util/lists';
import type { Lookup } from '@/lib/base/util/lookup';
import type { ChangeHistory } from './change-history';
import type { HistoryEntry, HistoryRow } from './entry';
import { recentChanges } from './recent';
import { namesOf, withHistory, type HistoryStore } from './store';
import { undoKey } from './subject';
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

type Query = Record<string, string | undefined>;

/** An operator sees their own changes, and others' as far as MySQL would show the same accounts and profiles. */
async function visibleTo(context: Context, { db, tables, shared }: HistoryStore): Promise<SQL | undefined> {
  const { changes, serverNames } = tables;
  const earlierIds = db.orm
    .select({ id: serverNames.serverId })
    .from(serverNames)
    .where(inArray(serverNames.name, namesOf(context.server)));
  const others = and(
    holdsOnSystemSchema(context.operator, 'SELECT') ? sql`TRUE` : eq(changes.showsAccounts, false),
    (await inspectFirewallContext(context)).status === 'denied' ? eq(changes.showsFirewall, false) : undefined,
  );
  return and(
    shared ? inArray(changes.serverId, [context.server.id, ...(await earlierIds).map(({ id }) => id)]) : undefined,
    or(eq(changes.operator, accountKey(context.operator.name)), others),
  );
}

/** Finds the text in what a step shows, and not in the keys of its JSON. The first test only spares parsing every row. */
function stepsContain(steps: Column, text: string): SQL {
  const pattern = `%${escapePattern(text.toLowerCase())}%`;
  return sql`(${contains(sql`${steps}`, JSON.stringify(text).slice(1, -1))}
    AND JSON_SEARCH(LOWER(${steps}), 'one', ${pattern}, NULL, '$[*].sql', '$[*].summary') IS NOT NULL)`;
}

function matching(
  { db, tables: { changes, outcomes, subjects } }: HistoryStore,
  { id, q = '', status, subject, from, to }: Query,
): SQL | undefined {
  const hasStatus = or(
    eq(outcomes.status, status as Outcome['status']),
    status === 'unknown' ? isNull(outcomes.status) : undefined,
  );
  return and(
    id ? eq(changes.id, id) : undefined,
    q.trim()
      ? or(
          contains(sql`CONCAT_WS(' ', ${changes.operator}, ${changes.title}, ${changes.reason})`, q.trim()),
          stepsContain(changes.steps, q.trim()),
        )
      : undefined,
    status ? hasStatus : undefined,
    isDate(from) ? gte(changes.startedAt, from) : undefined,
    isDate(to) ? lte(changes.startedAt, `${to} 23:59:59.999`) : undefined,
    subject
      ? inArray(
          changes.id,
          db.orm.select({ id: subjects.changeId }).from(subjects).where(eq(subjects.subject, subject)),
        )
      : undefined,
  );
}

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

/** Adds to each row the id of the change that took it back, if one did. */
async function withUndoneBy<Row extends { id: string }>(
  { db, tables: { subjects, outcomes } }: HistoryStore,
  rows: Row[],
): Promise<(Row & Pick<HistoryRow, 'undoneBy'>)[]> {
  const keys = rows.map(({ id }) => undoKey(id));
  const undos = await db.orm
    .select({ key: subjects.subject, id: subjects.changeId })
    .from(subjects)
    .innerJoin(outcomes, eq(outcomes.changeId, subjects.changeId))
    .where(and(inArray(subjects.subject, keys), eq(outcomes.status, 'applied')));
  const byKey = keyBy(undos, ({ key }) => key);
  return rows.map((row) => ({ ...row, undoneBy: byKey.get(undoKey(row.id))?.id }));
}

/** With `write-only`, the operator may add to history, but not read it. */
export type HistoryLookup<Value> = Lookup<Value> | { status: 'write-only'; value?: undefined };
export type NoHistory = Exclude<HistoryLookup<unknown>['status'], 'found'>;

async function readVisible<Value>(
  context: Context,
  history: ChangeHistory,
  query: Query,
  read: (store: HistoryStore, where: SQL | undefined) => Promise<Value>,
): Promise<HistoryLookup<Value>> {
  const reading = withHistory(context, history, async (store) =>
    read(store, and(await visibleTo(context, store), matching(store, query))),
  );
  return (await unlessDenied(reading)) ?? { status: 'write-only' };
}

export function listHistory(
  context: Context,
  history: ChangeHistory,
  query: Query,
  pageSize = PAGE_SIZE,
): Promise<HistoryLookup<HistoryPage>> {
  return readVisible(context, history, query, async (store, where) => {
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
      .orderBy(desc(changes.startedAt))
      .limit(pageSize)
      .offset((page - 1) * pageSize);
    const counted = found.map(({ notices, ...row }) => ({ ...row, leftOut: countLeftOut(parseNotices(notices)) }));
    return {
      rows: await withUndoneBy(store, counted),
      total,
      page,
      pageSize,
      needsUpgrade: store.version < PROGRESS_VERSION,
    };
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

function parseNotices(stored: string | null): Notice[] {
  return (JSON.parse(stored ?? '[]') as Omit<Notice, 'code'>[]).map((notice) => ({
    code: 'recorded-without-code',
    ...notice,
  }));
}

export async function readEntries(
  context: Context,
  history: ChangeHistory,
  query: Query,
): Promise<{ entry: HistoryEntry; record?: UndoRecord }[]> {
  const { value: rows } = await readVisible(context, history, query, async (store, where) => {
    const { changes, outcomes } = store.tables;
    // The states are large, and only one entry at a time is undone.
    const states = {
      undoRecord: query.id ? changes.undoRecord : sql<null>`NULL`,
      stateAfter: query.id ? outcomes.stateAfter : sql<null>`NULL`,
    };
    const columns = {
      ...rowColumns(store),
      serverId: changes.serverId,
      steps: changes.steps,
      results: outcomes.results,
      notices: outcomes.notices,
      ...states,
    };
    const found = await store.db.orm
      .select(columns)
      .from(changes)
      .leftJoin(outcomes, eq(outcomes.changeId, changes.id))
      .where(where)
      .orderBy(desc(changes.startedAt))
      .limit(MOST_EXPORTED + 1);
    return Promise.all(
      (await withUndoneBy(store, found)).map(async (row) => ({
        ...row,
        ...(row.results ? { results: JSON.parse(row.results) as StepResult[] } : await readProgress(store, row.id)),
      })),
    );
  });
  if (!rows) throw new Failure('invalid', 'There is no history that you can read.');
  return rows.map(({ steps, results, undoRecord, stateAfter, ...row }) => {
    const notices = parseNotices(row.notices);
    const record = undoRecord ? parseUndoRecord(undoRecord, stateAfter) : undefined;
    const shown = (JSON.parse(steps) as ShownStep[]).map((step, index): StepOutcome => ({
      ...step,
      ...(results[index] ?? { state: 'unknown', warnings: [] }),
    }));
    return {
      record,
      entry: {
        ...row,
        steps: shown,
        notices,
        leftOut: countLeftOut(notices),
        undoable: !!record && row.status !== 'failed' && isUndoable(record),
      },
    };
  });
}

/** Reads one change from history, or else from this process's memory of the operator's latest changes. */
export async function readEntry(
  context: Context,
  history: ChangeHistory,
  id: string,
): Promise<{ entry: HistoryEntry; record?: UndoRecord } | undefined> {
  const recent = recentChanges(context, history).find(({ entry }) => entry.id === id);
  const [stored] = await readEntries(context, history, { id }).catch((error: unknown) => {
    if (recent) return [];
    throw error;
  });
  // If the outcome could not be written, only the memory has it.
  return recent && stored?.entry.status !== recent.entry.status ? recent : stored;
}

export async function readUndoRecord(
  context: Context,
  history: ChangeHistory,
  id: string,
): Promise<PastChange | undefined> {
  const { entry, record } = (await readEntry(context, history, id)) ?? {};
  return (
    entry &&
    record && { id, record, title: entry.title, serverId: entry.serverId, credentials: history.credentials.get(id) }
  );
}
