import { and, desc, eq, inArray, sql as orm } from 'drizzle-orm';
import { unlessDenied } from '@/db/failure';
import { statementCountersTable } from '@/db/watch/counters';
import { accountFromKey } from '@/lib/base/mysql/names/account';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { readGlobalStatus } from '@/lib/base/mysql/server/inspect-status';
import { selectRows, selectValues } from '@/lib/base/mysql/sql/query';
import { join, literal, sql } from '@/lib/base/mysql/sql/sql';
import type { ShownStep, StepOutcome } from '@/lib/base/plan/plan';
import type { Watched } from '@/lib/state/watch/store';
import {
  authorsOf,
  kindOfStatement,
  STATEMENT_KINDS,
  type Counters,
  type OwnStatement,
  type StatementKind,
  type Tally,
} from './authors';
import type { ObservedChange } from './describe-difference';

const EVENT_PREFIX = 'statement/sql/';
const ROW_WRITES = ['insert', 'insert_select', 'replace', 'replace_select', 'update', 'update_multi', 'delete'];

/** Beyond these, which bound what is stored, nobody is named. */
const MOST_TALLIES = 5000;
const MOST_ENTRIES = 500;
const MOST_NAMED = 100;

export interface StoredCounters extends Counters {
  /** The counters already include the statements of these entries of ours. */
  entries: string[];
}

/** Gives nothing if performance_schema is off. */
async function readTotals({ db, server }: Context): Promise<Omit<Counters, 'tallies'> | undefined> {
  const [startedAt] = await selectValues(
    db,
    sql`SELECT UNIX_TIMESTAMP() - VARIABLE_VALUE FROM performance_schema.global_status
      WHERE VARIABLE_NAME = 'Uptime' AND @@performance_schema`,
  );
  if (startedAt === undefined) return undefined;
  const status = await readGlobalStatus(
    db,
    STATEMENT_KINDS.map((kind) => `Com_${kind}`),
  );
  const totals = Object.fromEntries(STATEMENT_KINDS.map((kind) => [kind, Number(status[`Com_${kind}`] ?? 0)]));
  return { run: `${server.id} ${startedAt}`, totals };
}

async function readTallies({ db }: Context): Promise<{ tallies: Tally[]; writers: Set<string> }> {
  const events = [...STATEMENT_KINDS, ...ROW_WRITES].map((kind) => literal(EVENT_PREFIX + kind));
  const rows = await selectRows<Record<'user' | 'host' | 'event' | 'tried' | 'failed', string>>(
    db,
    sql`SELECT USER AS user, HOST AS host, EVENT_NAME AS event, COUNT_STAR AS tried, SUM_ERRORS AS failed
      FROM performance_schema.events_statements_summary_by_account_by_event_name
      WHERE COUNT_STAR > 0 AND USER IS NOT NULL AND HOST IS NOT NULL AND EVENT_NAME IN (${join(events)})`,
  );
  const all = rows.map(({ user, host, event, tried, failed }) => ({
    user,
    host,
    kind: event.slice(EVENT_PREFIX.length) as StatementKind,
    ran: Number(tried) - Number(failed),
    failed: Number(failed),
  }));
  const writes = all.filter(({ kind, ran }) => ROW_WRITES.includes(kind) && ran > 0);
  return {
    tallies: all.filter(({ kind }) => !ROW_WRITES.includes(kind)),
    writers: new Set(writes.map(({ user, host }) => `${user}@${host}`)),
  };
}

/** An entry that has not ended gets another mark when it does, since more of its statements may run until then. */
async function readOwnEntries({ context, store }: Watched): Promise<{ id: string; mark: string }[]> {
  const { changes, outcomes } = store.tables;
  const rows = await store.db.orm
    .select({ id: changes.id, status: outcomes.status })
    .from(changes)
    .leftJoin(outcomes, eq(outcomes.changeId, changes.id))
    .where(and(eq(changes.serverId, context.server.id), orm`${changes.source} <> 'outside'`))
    .orderBy(desc(changes.startedAt))
    .limit(MOST_ENTRIES);
  return rows.map(({ id, status }) => ({ id, mark: status ? id : `${id}?` }));
}

async function readOwnStatements({ store }: Watched, ids: string[]): Promise<OwnStatement[]> {
  if (ids.length === 0) return [];
  const { changes, outcomes } = store.tables;
  const rows = await store.db.orm
    .select({ operator: changes.operator, steps: changes.steps, results: outcomes.results })
    .from(changes)
    .leftJoin(outcomes, eq(outcomes.changeId, changes.id))
    .where(inArray(changes.id, ids));
  return rows.flatMap(({ operator, steps, results }) => {
    const states = (JSON.parse(results ?? '[]') as Pick<StepOutcome, 'state'>[]).map(({ state }) => state);
    return (JSON.parse(steps) as ShownStep[]).flatMap((step, index) => {
      const kind = kindOfStatement(step.sql);
      const mayHaveRun = states[index] !== 'failed' && states[index] !== 'skipped';
      return kind && mayHaveRun ? { user: accountFromKey(operator).user, kind } : [];
    });
  });
}

async function readStored({ store }: Watched): Promise<StoredCounters | undefined> {
  const table = statementCountersTable(store.schema);
  const [row] = await store.db.orm.select().from(table).where(eq(table.serverKey, store.serverKey));
  return row && (JSON.parse(row.counters) as StoredCounters);
}

/**
 * Gives the counters to store with this sample, or nothing if the stored ones still hold. Call it before the server is
 * read, so that they never move past a statement whose change no sample has seen.
 */
export async function readMovedCounters(watched: Watched): Promise<StoredCounters | undefined> {
  const present = await readTotals(watched.context);
  if (!present) return undefined;
  const earlier = await readStored(watched);
  // The tallies have 200 rows for each client that ever connected, so they are read only if a total has moved.
  if (earlier?.run === present.run && STATEMENT_KINDS.every((kind) => earlier.totals[kind] === present.totals[kind]))
    return undefined;
  const entries = (await readOwnEntries(watched)).map(({ mark }) => mark);
  const tallies = (await unlessDenied(readTallies(watched.context)))?.tallies;
  return { ...present, entries, tallies: tallies && tallies.length <= MOST_TALLIES ? tallies : undefined };
}

export async function storeCounters({ store }: Watched, moved: StoredCounters | undefined): Promise<void> {
  if (!moved) return;
  const counters = JSON.stringify(moved);
  await store.db.orm
    .insert(statementCountersTable(store.schema))
    .values({ serverKey: store.serverKey, counters })
    .onDuplicateKeyUpdate({ set: { counters } });
}

/** Gives the probable authors of each change, as user@client. Call it after the server was read. */
export async function readAuthors(watched: Watched, changes: readonly ObservedChange[]): Promise<string[][]> {
  const nobody = changes.map(() => []);
  const earlier = changes.length > 0 && (await readStored(watched));
  const present = earlier && (await readTotals(watched.context));
  const read = present && (await unlessDenied(readTallies(watched.context)));
  if (!read) return nobody;
  const counted = new Set(earlier.entries);
  const ids = (await readOwnEntries(watched)).filter(({ mark }) => !counted.has(mark)).map(({ id }) => id);
  if (ids.length === MOST_ENTRIES) return nobody;
  const own = await readOwnStatements(watched, ids);
  const authors = authorsOf(changes, earlier, { ...present, tallies: read.tallies }, own, read.writers);
  return authors.map((clients) => (clients.length <= MOST_NAMED ? clients : []));
}
