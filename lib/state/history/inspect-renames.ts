import { and, eq, sql } from 'drizzle-orm';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { readGlobalStatus } from '@/lib/base/mysql/server/inspect-status';
import type { Subjects } from '@/lib/base/plan/plan';
import { timestampOf } from '@/lib/base/util/dates';
import { compareText } from '@/lib/base/util/words';
import type { RenamedConnections } from '@/lib/identity/connections/connection';
import type { ChangeHistory } from './change-history';
import { withHistory, type HistoryStore } from './store';
import { RENAMED_CONNECTIONS_KEY } from './subject';

type Rename = NonNullable<Subjects['renamed']> & { at: string };

async function readStoredRenames({ db, tables }: HistoryStore, serverId: string): Promise<Rename[]> {
  const { changes, outcomes, subjects } = tables;
  const rows = await db.orm
    .select({
      at: changes.startedAt,
      renamed: sql<string | null>`CAST(JSON_EXTRACT(${changes.undoRecord}, '$.subjects.renamed') AS CHAR)`,
    })
    .from(subjects)
    .innerJoin(changes, eq(changes.id, subjects.changeId))
    .innerJoin(outcomes, eq(outcomes.changeId, changes.id))
    .where(
      and(
        eq(subjects.subject, RENAMED_CONNECTIONS_KEY),
        eq(changes.serverId, serverId),
        eq(outcomes.status, 'applied'),
      ),
    );
  return rows.flatMap(({ at, renamed }) => (renamed ? { ...(JSON.parse(renamed) as Rename), at } : []));
}

/** Finds the connections that were open when Portcullis renamed their account. History that cannot be read adds none. */
export async function readRenamedConnections(context: Context, history: ChangeHistory): Promise<RenamedConnections> {
  const { id } = context.server;
  const stored = await withHistory(context, history, (store) => readStoredRenames(store, id)).catch(() => undefined);
  const recent = [...history.recent.values()]
    .flat()
    .flatMap(({ entry, subjects: { renamed } }) =>
      renamed && entry.serverId === id && entry.status === 'applied' ? { ...renamed, at: entry.startedAt } : [],
    );
  const renames = [...(stored?.value ?? []), ...recent].sort((left, right) => compareText(left.at, right.at));
  if (renames.length === 0) return new Map();
  // After a restart, MySQL gives the same ids to other connections.
  const { Uptime } = await readGlobalStatus(context.db, ['Uptime']);
  const startedAt = timestampOf(Date.now() / 1000 - Number(Uptime) - 1);
  return new Map(
    renames
      .filter(({ at }) => at >= startedAt)
      .flatMap(({ to, connections = [] }) => connections.map((label) => [label, to] as const)),
  );
}
