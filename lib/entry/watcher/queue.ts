import { randomBytes } from 'node:crypto';
import { and, desc, eq, inArray, lt, lte, ne, sql, type SQL } from 'drizzle-orm';
import { messageTables } from '@/db/watch/messages';
import { chunks } from '@/lib/base/util/lists';
import { count } from '@/lib/base/util/words';
import { PAGES } from '@/lib/navigation/paths';
import type { WatchStore } from '@/lib/state/watch/store';
import type { Message, MessageCode, WaitingMessage } from './message';

export const MOST_WAITING = 10_000;
export const ROWS_PER_STATEMENT = 500;
const LONGEST_SUMMARY = 1000;
const DROPPED: MessageCode = 'messages-dropped';
const A_DAY_AGO = sql`UTC_TIMESTAMP(3) - INTERVAL 1 DAY`;

/** A message without a time is of now. */
export type NewMessage = Omit<Message, 'id' | 'happenedAt'> & { happenedAt?: string };

export async function inTransaction<T>({ db }: WatchStore, work: () => Promise<T>): Promise<T> {
  await db.query('START TRANSACTION');
  try {
    const result = await work();
    await db.query('COMMIT');
    return result;
  } catch (error) {
    await db.query('ROLLBACK').catch(() => {});
    throw error;
  }
}

function clipped(text: string): string {
  const characters = [...text];
  return characters.length > LONGEST_SUMMARY ? `${characters.slice(0, LONGEST_SUMMARY).join('')}…` : text;
}

async function insert({ db, schema, serverKey }: WatchStore, added: NewMessage[]): Promise<void> {
  const rows = added.map((message) => ({
    ...message,
    serverKey,
    id: randomBytes(16).toString('hex'),
    happenedAt: message.happenedAt ?? sql`UTC_TIMESTAMP(3)`,
    summary: clipped(message.summary),
    details: JSON.stringify(message.details),
  }));
  for (const some of chunks(rows, ROWS_PER_STATEMENT)) await db.orm.insert(messageTables(schema).messages).values(some);
}

/** Drops messages, and leaves one that says so. Returns how many it dropped. */
async function drop(store: WatchStore, which: SQL | undefined): Promise<number> {
  const { db, schema, serverKey } = store;
  const { messages, state } = messageTables(schema);
  const isOwn = eq(messages.serverKey, serverKey);
  const [{ affectedRows }] = await db.orm.delete(messages).where(and(isOwn, ne(messages.code, DROPPED), which));
  const isState = and(eq(state.serverKey, serverKey), eq(state.hasWebhook, true));
  const [known] = affectedRows > 0 ? await db.orm.select().from(state).where(isState).for('update') : [];
  if (!known) return 0;
  const droppedMessages = known.droppedMessages + affectedRows;
  await db.orm.update(state).set({ droppedMessages }).where(isState);
  await db.orm.delete(messages).where(and(isOwn, eq(messages.code, DROPPED)));
  const summary = `The watcher has dropped ${count(droppedMessages, 'message')} in all, which this webhook kept refusing, or which did not fit in the queue. History still has every change.`;
  await insert(store, [{ code: DROPPED, summary, path: PAGES.history, details: {} }]);
  return affectedRows;
}

/** Adds messages, in the caller's transaction. Returns how many of the oldest made room for them. */
export async function enqueue(store: WatchStore, added: NewMessage[]): Promise<number> {
  if (added.length === 0) return 0;
  const { messages } = messageTables(store.schema);
  await insert(store, added);
  const [newestExcess] = await store.db.orm
    .select({ position: messages.position })
    .from(messages)
    .where(and(eq(messages.serverKey, store.serverKey), ne(messages.code, DROPPED)))
    .orderBy(desc(messages.position))
    .limit(1)
    .offset(MOST_WAITING);
  return newestExcess ? drop(store, lte(messages.position, newestExcess.position)) : 0;
}

/** While no watcher has ever had a webhook, messages wait for a day, so that a first one does not get old news. */
export async function forgetOldMessages({ db, schema, serverKey }: WatchStore): Promise<void> {
  const { messages } = messageTables(schema);
  await db.orm.delete(messages).where(and(eq(messages.serverKey, serverKey), lt(messages.happenedAt, A_DAY_AGO)));
}

export async function readWaiting({ db, schema, serverKey }: WatchStore): Promise<WaitingMessage[]> {
  const { messages } = messageTables(schema);
  const rows = await db.orm.select().from(messages).where(eq(messages.serverKey, serverKey)).orderBy(messages.position);
  return rows.map((row) => ({
    ...row,
    code: row.code as MessageCode,
    details: JSON.parse(row.details) as Message['details'],
  }));
}

export function countWaiting({ db, schema, serverKey }: WatchStore): PromiseLike<number> {
  const { messages } = messageTables(schema);
  return db.orm.$count(messages, eq(messages.serverKey, serverKey));
}

const positionsOf = (batch: WaitingMessage[]): number[] => batch.map(({ position }) => position);

export async function noteDelivered({ db, schema }: WatchStore, batch: WaitingMessage[]): Promise<void> {
  const { messages } = messageTables(schema);
  await db.orm.delete(messages).where(inArray(messages.position, positionsOf(batch)));
}

export async function noteRefused({ db, schema }: WatchStore, batch: WaitingMessage[]): Promise<void> {
  const { messages } = messageTables(schema);
  await db.orm
    .update(messages)
    .set({ refusals: sql`${messages.refusals} + 1` })
    .where(inArray(messages.position, positionsOf(batch)));
}

/** Drops those of the messages that are over a day old. Returns how many that were. */
export function giveUpOnOld(store: WatchStore, batch: WaitingMessage[]): Promise<number> {
  const { messages } = messageTables(store.schema);
  const isOld = and(inArray(messages.position, positionsOf(batch)), lt(messages.happenedAt, A_DAY_AGO));
  return inTransaction(store, () => drop(store, isOld));
}
