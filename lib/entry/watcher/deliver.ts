import { toFailure } from '@/db/failure';
import { selectValues } from '@/lib/base/mysql/sql/query';
import { literal, sql } from '@/lib/base/mysql/sql/sql';
import type { Watched, WatchStore } from '@/lib/state/watch/store';
import { bodyOf, idOf, inBatches } from './message';
import { countWaiting, giveUpOnOld, noteDelivered, noteRefused, readWaiting } from './queue';
import { post } from './webhook';

const NO_NAMED_LOCKS = [1105, 1235];
const LEAST_REFUSALS_TO_GIVE_UP = 5;

export interface Delivery {
  delivered: number;
  dropped: number;
  waiting: number;
  problem?: string;
}

/** One watcher delivers at a time. The lock ends with its connection, which MySQL closes if the watcher freezes. */
async function takeTurn({ db, schema, serverKey }: WatchStore): Promise<boolean> {
  await db.query('SET SESSION wait_timeout = 60');
  try {
    const name = literal(`portcullis.deliver.${idOf(schema, serverKey)}`);
    return (await selectValues<number>(db, sql`SELECT GET_LOCK(${name}, 0)`))[0] === 1;
  } catch (error) {
    // Galera has none.
    if (NO_NAMED_LOCKS.includes(toFailure(error).errno ?? 0)) return true;
    throw error;
  }
}

/** Offers the webhook each waiting message once, oldest first. This needs connections of its own. */
export async function deliver(
  { context: { server }, store }: Watched,
  { webhook, publicUrl, stop }: { webhook: URL; publicUrl?: URL; stop?: AbortSignal },
): Promise<Delivery> {
  const sender = { server: server.name, isNamed: server.name !== server.location, publicUrl };
  const waiting = (await takeTurn(store)) ? await readWaiting(store) : [];
  const delivery: Omit<Delivery, 'waiting'> = { delivered: 0, dropped: 0 };
  for (const batch of inBatches(waiting, sender)) {
    if (stop?.aborted) break;
    const answer = await post(webhook, bodyOf(batch, sender));
    if (answer.outcome === 'taken') {
      await noteDelivered(store, batch);
      delivery.delivered += batch.length;
      continue;
    }
    delivery.problem = answer.problem;
    if (answer.outcome === 'unavailable') break;
    await noteRefused(store, batch);
    const hopeless = batch.filter(({ refusals }) => refusals >= LEAST_REFUSALS_TO_GIVE_UP);
    if (answer.outcome === 'invalid' && hopeless.length > 0) delivery.dropped += await giveUpOnOld(store, hopeless);
  }
  return { ...delivery, waiting: await countWaiting(store) };
}
