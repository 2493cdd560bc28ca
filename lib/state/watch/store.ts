import { eq, inArray } from 'drizzle-orm';
import type { Database } from '@/db/database';
import { Failure, unlessDenied } from '@/db/failure';
import { WATCH_VERSION } from '@/db/history/migrations';
import { WATCHER_ROLE } from '@/db/watch/part';
import { watchersTable } from '@/db/watch/watchers';
import type { Context } from '@/lib/base/mysql/server/inspect';
import { readReplicationSources, readSourceIds } from '@/lib/base/mysql/server/inspect-replication';
import { DENIED, found, MISSING, type Lookup } from '@/lib/base/util/lookup';
import type { ChangeHistory } from '@/lib/state/history/change-history';
import { namesOf, withHistory, type HistoryStore } from '@/lib/state/history/store';

export interface WatchStore extends HistoryStore {
  /** This stands for a source with its replicas, and outlasts a failover. It is empty in a server's own schema. */
  serverKey: string;
}

/** A sample reads one server. On a replica, `store.db` is another server's connection. */
export interface Watched {
  context: Context;
  store: WatchStore;
  isReplica: boolean;
}

/** A shared store knows a server by its source, by its own server_uuid, or by one that its name stood for before. */
async function readServerKey({ db, server, variables }: Context, store: HistoryStore): Promise<string> {
  if (!store.shared) return '';
  const { serverNames } = store.tables;
  const watchers = watchersTable(store.schema);
  const sources = await readSourceIds({ db, variables });
  const earlier = await store.db.orm
    .select({ id: serverNames.serverId })
    .from(serverNames)
    .where(inArray(serverNames.name, namesOf(server)));
  const ids = [...sources, server.id, ...earlier.map(({ id }) => id)];
  const known = await store.db.orm
    .select({ id: watchers.serverId, key: watchers.serverKey })
    .from(watchers)
    .where(inArray(watchers.serverId, ids));
  const keys = ids.flatMap((id) => known.filter((row) => row.id === id).map(({ key }) => key));
  return keys[0] ?? sources[0] ?? server.id;
}

/** The store is missing if no watcher has ever sampled this server. */
export async function withWatchStore<T>(
  context: Context,
  history: ChangeHistory,
  work: (store: WatchStore) => Promise<T>,
): Promise<Lookup<T>> {
  const reading = withHistory(context, history, async (store): Promise<Lookup<T>> => {
    if (store.version < WATCH_VERSION) return MISSING;
    const serverKey = await readServerKey(context, store);
    const watchers = watchersTable(store.schema);
    const rows = await store.db.orm.select().from(watchers).where(eq(watchers.serverKey, serverKey)).limit(1);
    return rows.length > 0 ? found(await work({ ...store, serverKey })) : MISSING;
  });
  const opened = (await unlessDenied(reading)) ?? DENIED;
  return opened.status === 'found' ? opened.value : opened;
}

/** Opens the store for one sample. `reportTo` is a connection to the source, and is used only on a replica. */
export async function withWatched<T>(
  context: Context,
  history: ChangeHistory,
  reportTo: Database | undefined,
  work: (watched: Watched) => Promise<T>,
): Promise<T> {
  const isReplica = (await readReplicationSources(context)).length > 0;
  if (isReplica && !reportTo && !history.store)
    throw new Failure(
      'invalid',
      'This server is a replica, where nothing may be written. Give --report-to with its source, or set PORTCULLIS_STORE_URL.',
    );
  const notInstalled = new Failure('invalid', 'The watcher is not installed. Run "portcullis watch install" first.');
  const db = isReplica && reportTo ? reportTo : context.db;
  const opened = await withHistory({ db }, history, async (store) => {
    if (store.version < WATCH_VERSION) throw notInstalled;
    // A watcher that freezes or is cut off in mid-transaction would otherwise lock the others out for eight hours.
    await store.db.query('SET SESSION wait_timeout = 300');
    return work({ context, isReplica, store: { ...store, serverKey: await readServerKey(context, store) } });
  });
  if (opened.status === 'found') return opened.value;
  if (opened.status === 'missing') throw notInstalled;
  throw new Failure(
    'denied',
    `This account needs the role ${WATCHER_ROLE}, active at sign-in. "portcullis watch install" makes that role.`,
  );
}
