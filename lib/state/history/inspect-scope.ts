// Decides which of history's entries a read gives: those that the operator may see, and that match their query.
import { and, eq, gte, inArray, isNull, lte, ne, or, sql, type Column, type SQL } from 'drizzle-orm';
import { unlessDenied } from '@/db/failure';
import { WATCH_VERSION } from '@/db/history/migrations';
import { outsideChangesTable } from '@/db/watch/outside';
import { accountKey } from '@/lib/base/mysql/names/account';
import { lacking } from '@/lib/base/mysql/server/abilities';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { holdsOnSystemSchema } from '@/lib/base/mysql/server/operator';
import type { Outcome } from '@/lib/base/plan/plan';
import { contains } from '@/lib/base/util/contains';
import { isDate } from '@/lib/base/util/dates';
import { escapePattern } from '@/lib/base/util/like';
import type { Lookup } from '@/lib/base/util/lookup';
import { firewallRightsProblems } from '@/lib/firewall/profiles/context';
import { inspectFirewallContext } from '@/lib/firewall/profiles/inspect-context';
import type { ChangeHistory } from './change-history';
import { hasNoReview, readWithdrawn } from './inspect-later';
import { namesOf, withHistory, type HistoryStore } from './store';

/** This is what a URL can ask for. `show` is portcullis, outside, unreviewed, or widening for those of the unreviewed. */
export type Query = Record<string, string | undefined>;

/** With `write-only`, the operator may add to history, but not read it. */
export type HistoryLookup<Value> = Lookup<Value> | { status: 'write-only'; value?: undefined };

export interface Scope {
  store: HistoryStore;
  visible: SQL | undefined;
  /** This holds for the entries that are both visible and asked for. */
  where: SQL | undefined;
  withdrawn: string[];
  /** These say why the operator could not change accounts, or the firewall. */
  cannotChange: { accounts?: string; firewall?: string };
}

/** An operator sees their own changes, and others' as far as MySQL would show the same accounts and profiles. */
async function visibleTo(context: Context, store: HistoryStore, seesFirewall: boolean): Promise<SQL | undefined> {
  const { changes, serverNames } = store.tables;
  const earlierIds = store.db.orm
    .select({ id: serverNames.serverId })
    .from(serverNames)
    .where(inArray(serverNames.name, namesOf(context.server)));
  const own = and(eq(changes.operator, accountKey(context.operator.name)), ne(changes.source, 'outside'));
  const others = and(
    holdsOnSystemSchema(context.operator, 'SELECT') ? sql`TRUE` : eq(changes.showsAccounts, false),
    seesFirewall ? undefined : eq(changes.showsFirewall, false),
  );
  return and(
    store.shared
      ? inArray(changes.serverId, [context.server.id, ...(await earlierIds).map(({ id }) => id)])
      : undefined,
    or(own, others),
  );
}

/** Finds the text in what a column's JSON shows, and not in its keys. The first test only spares parsing every row. */
function jsonContains(column: Column, text: string, paths: SQL): SQL {
  const pattern = `%${escapePattern(text.toLowerCase())}%`;
  return sql`(${contains(sql`${column}`, JSON.stringify(text).slice(1, -1))}
    AND JSON_SEARCH(LOWER(${column}), 'one', ${pattern}, NULL, ${paths}) IS NOT NULL)`;
}

type OutsideTable = ReturnType<typeof outsideChangesTable>;

/** A history from before the watcher has neither outside changes nor their table. */
function isOutsideWith({ db, tables, schema, version }: HistoryStore, condition: (table: OutsideTable) => SQL): SQL {
  if (version < WATCH_VERSION) return sql`FALSE`;
  const outside = outsideChangesTable(schema);
  return inArray(tables.changes.id, db.orm.select({ id: outside.changeId }).from(outside).where(condition(outside)));
}

function mentions(store: HistoryStore, text: string): SQL | undefined {
  const { changes, outcomes } = store.tables;
  return or(
    contains(sql`CONCAT_WS(' ', ${changes.operator}, ${changes.title}, ${changes.reason})`, text),
    jsonContains(changes.steps, text, sql`'$[*].sql', '$[*].summary'`),
    and(eq(changes.source, 'outside'), jsonContains(outcomes.notices, text, sql`'$[*].items[*]'`)),
    isOutsideWith(store, ({ probablyBy, changedLines }) =>
      contains(sql`CONCAT_WS(' ', ${probablyBy}, ${changedLines})`, text),
    ),
  );
}

function ofKind(store: HistoryStore, show: string | undefined, withdrawn: string[]): SQL | undefined {
  const { source } = store.tables.changes;
  if (show === 'portcullis') return ne(source, 'outside');
  if (show === 'outside') return eq(source, 'outside');
  const unreviewed = and(eq(source, 'outside'), hasNoReview(store, withdrawn));
  if (show === 'unreviewed') return unreviewed;
  if (show !== 'widening') return undefined;
  return and(
    isOutsideWith(store, ({ widens }) => eq(widens, true)),
    unreviewed,
  );
}

function matching(store: HistoryStore, query: Query, withdrawn: string[]): SQL | undefined {
  const { id, q = '', status, show, subject, from, to } = query;
  const { changes, outcomes, subjects } = store.tables;
  const hasStatus = or(
    eq(outcomes.status, status as Outcome['status']),
    status === 'unknown' ? isNull(outcomes.status) : undefined,
  );
  return and(
    id ? eq(changes.id, id) : undefined,
    q.trim() ? mentions(store, q.trim()) : undefined,
    // Portcullis ran nothing of an outside change, so that has no outcome.
    status ? and(hasStatus, ne(changes.source, 'outside')) : undefined,
    ofKind(store, show, withdrawn),
    isDate(from) ? gte(changes.startedAt, from) : undefined,
    isDate(to) ? lte(changes.startedAt, `${to} 23:59:59.999`) : undefined,
    subject
      ? inArray(
          changes.id,
          store.db.orm.select({ id: subjects.changeId }).from(subjects).where(eq(subjects.subject, subject)),
        )
      : undefined,
  );
}

export async function readVisible<Value>(
  context: Context,
  history: ChangeHistory,
  query: Query,
  read: (scope: Scope) => Promise<Value>,
): Promise<HistoryLookup<Value>> {
  const reading = withHistory(context, history, async (store) => {
    const firewall = await inspectFirewallContext(context);
    const visible = await visibleTo(context, store, firewall.status !== 'denied');
    const withdrawn = await readWithdrawn(store);
    const accounts = lacking(context, 'alterAccounts');
    // Once a firewall is uninstalled, nobody has rights on it, and its changes must still be reviewed.
    const cannotChange = {
      accounts,
      firewall: firewall.value ? firewallRightsProblems(firewall.value)[0]?.message : accounts,
    };
    return read({ store, visible, where: and(visible, matching(store, query, withdrawn)), withdrawn, cannotChange });
  });
  return (await unlessDenied(reading)) ?? { status: 'write-only' };
}
