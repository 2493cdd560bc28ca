// An alert and its message are written in one transaction, so a watcher that is killed neither loses nor repeats one.

import { and, eq, getTableColumns, inArray, sql } from 'drizzle-orm';
import { messageTables } from '@/db/watch/messages';
import { chunks, firstOf } from '@/lib/base/util/lists';
import type { WatchStore } from '@/lib/state/watch/store';
import { enqueue, inTransaction, ROWS_PER_STATEMENT, type NewMessage } from './queue';

type Tables = ReturnType<typeof messageTables>;
type StoredState = Tables['state']['$inferSelect'];
type Topic = Tables['alerts']['$inferSelect']['topic'];

/** `now` is the store's time when the state was read. */
export type AlertState = StoredState & { now: string };

export interface Alert {
  id: string;
  finding?: string;
  /** Without a message, the alert is only noted. */
  message?: NewMessage;
}

/** This is what one look at a topic found to be new, and to be over. */
export interface AlertChanges {
  topic: Topic;
  raised: Alert[];
  cleared: string[];
  state?: Partial<StoredState>;
}

const MOST_TRIES = 3;

export async function readAlertState({ db, schema, serverKey }: WatchStore): Promise<AlertState> {
  const { state } = messageTables(schema);
  const read = (): PromiseLike<AlertState[]> =>
    db.orm
      .select({ ...getTableColumns(state), now: sql<string>`UTC_TIMESTAMP(3)` })
      .from(state)
      .where(eq(state.serverKey, serverKey));
  const [known] = await read();
  if (known) return known;
  await db.orm.insert(state).ignore().values({ serverKey });
  return firstOf(await read());
}

export async function noteWebhook({ db, schema, serverKey }: WatchStore): Promise<void> {
  const { state } = messageTables(schema);
  await db.orm.update(state).set({ hasWebhook: true }).where(eq(state.serverKey, serverKey));
}

/** Compares what holds now with the topic's alerts. One that is over is forgotten, so it is new if it comes back. */
export async function compareAlerts(store: WatchStore, topic: Topic, present: Alert[]): Promise<AlertChanges> {
  const { alerts } = messageTables(store.schema);
  const rows = await store.db.orm
    .select({ id: alerts.id })
    .from(alerts)
    .where(and(eq(alerts.serverKey, store.serverKey), eq(alerts.topic, topic)));
  const known = new Set(rows.map(({ id }) => id));
  const presentIds = new Set(present.map(({ id }) => id));
  return {
    topic,
    raised: present.filter(({ id }) => !known.has(id)),
    cleared: [...known].filter((id) => !presentIds.has(id)),
  };
}

export interface Queued {
  queued: number;
  dropped: number;
}

/** Writes nothing, and returns undefined, if another watcher has changed the alerts since `earlier` was read. */
async function write(store: WatchStore, earlier: AlertState, changes: AlertChanges): Promise<Queued | undefined> {
  const { db, schema, serverKey } = store;
  const { state, alerts } = messageTables(schema);
  const { topic, raised, cleared } = changes;
  const isUnchanged = and(eq(state.serverKey, serverKey), eq(state.revision, earlier.revision));
  if (raised.length + cleared.length === 0) {
    if (changes.state) await db.orm.update(state).set(changes.state).where(isUnchanged);
    return { queued: 0, dropped: 0 };
  }
  return inTransaction(store, async () => {
    const next = { ...changes.state, revision: earlier.revision + 1 };
    const [{ affectedRows }] = await db.orm.update(state).set(next).where(isUnchanged);
    if (affectedRows === 0) return undefined;
    const isOfTopic = and(eq(alerts.serverKey, serverKey), eq(alerts.topic, topic));
    for (const ids of chunks(cleared, ROWS_PER_STATEMENT))
      await db.orm.delete(alerts).where(and(isOfTopic, inArray(alerts.id, ids)));
    const rows = raised.map(({ id, finding }) => ({ serverKey, topic, id, finding, raisedAt: earlier.now }));
    for (const some of chunks(rows, ROWS_PER_STATEMENT)) await db.orm.insert(alerts).values(some);
    const messages = raised.flatMap(({ message }) => message ?? []);
    return { queued: messages.length, dropped: await enqueue(store, messages) };
  });
}

/** Looks at one topic, and queues a message for each new alert. What loses to other watchers is left to the next sample. */
export async function raiseAlerts(
  store: WatchStore,
  look: (state: AlertState) => Promise<AlertChanges | undefined>,
): Promise<Queued> {
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const state = await readAlertState(store);
    const changes = await look(state);
    if (!changes) break;
    const written = await write(store, state, changes);
    if (written) return written;
  }
  return { queued: 0, dropped: 0 };
}

export interface AlertCounts {
  /** These High findings are open, by their code. */
  findings: Record<string, number>;
  incidents: number;
}

export async function countAlerts({ db, schema, serverKey }: WatchStore): Promise<AlertCounts> {
  const { alerts } = messageTables(schema);
  const rows = await db.orm
    .select({ finding: alerts.finding, total: sql<number>`COUNT(*)` })
    .from(alerts)
    .where(and(eq(alerts.serverKey, serverKey), inArray(alerts.topic, ['finding', 'incident'])))
    .groupBy(alerts.finding);
  return {
    findings: Object.fromEntries(rows.flatMap(({ finding, total }) => (finding ? [[finding, total]] : []))),
    incidents: rows.find(({ finding }) => !finding)?.total ?? 0,
  };
}
