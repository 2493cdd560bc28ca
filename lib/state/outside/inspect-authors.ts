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

interface StoredCounters extends Counters {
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

/**
 * Gives the probable authors of each change, as user@client, and moves the stored counters on. Call it in every sample,
 * with or without changes, after the state was read and in the transaction that records them.
 */
export async function sampleAuthors(watched: Watched, changes: readonly ObservedChange[]): Promise<string[][]> {
  const { context, store } = watched;
  const nobody = changes.map(() => []);
  const present = await readTotals(context);
  if (!present) return nobody;
  const table = statementCountersTable(store.schema);
  const [row] = await store.db.orm.select().from(table).where(eq(table.serverKey, store.serverKey));
  const earlier = row && (JSON.parse(row.counters) as StoredCounters);
  // The tallies have 200 rows for each client that ever connected, so they are read only if a total has moved.
  const isQuiet =
    earlier?.run === present.run && STATEMENT_KINDS.every((kind) => earlier.totals[kind] === present.totals[kind]);
  if (isQuiet && changes.length === 0) return nobody;

  const read = await unlessDenied(readTallies(context));
  const isUsable = !!read && read.tallies.length <= MOST_TALLIES;
  const entries = await readOwnEntries(watched);
  const now: StoredCounters = {
    ...present,
    tallies: isUsable ? read.tallies : undefined,
    entries: entries.map(({ mark }) => mark),
  };
  const counters = JSON.stringify(now);
  if (counters !== row?.counters)
    await store.db.orm
      .insert(table)
      .values({ serverKey: store.serverKey, counters })
      .onDuplicateKeyUpdate({ set: { counters } });

  const counted = new Set(earlier?.entries);
  const ids = entries.filter(({ mark }) => !counted.has(mark)).map(({ id }) => id);
  if (!earlier || !read || changes.length === 0 || ids.length === MOST_ENTRIES) return nobody;
  return authorsOf(changes, earlier, now, await readOwnStatements(watched, ids), read.writers);
}
